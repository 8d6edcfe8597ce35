import { readFile } from 'node:fs/promises';
import { milliseconds, percent, whole } from '../figures.js';
import type { Ramp, Report, ScenarioResult, Spender, Step } from '../results.js';
import { TOLERANCE } from '../verdict.js';
import { html, Markup } from './markup.js';
import { breakageOf, limitOf, machineOf, warningOf } from './words.js';

const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** One file that needs nothing else. Its words and tables are there without scripts; only the charts need them. */
export async function pageOf(report: Report): Promise<string> {
  const style = await inline('style', ['uplot/dist/uPlot.min.css', './page.css']);
  const script = await inline('script', ['uplot/dist/uPlot.iife.min.js', './charts.js']);
  const json = JSON.stringify(report).replaceAll('<', '\\u003c');
  const data = new Markup(`<script type="application/json" id="report">${json}</script>`);
  const { tickRate, maxLatency, step } = report.settings;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="${POLICY}" />
        <link rel="icon" href="data:," />
        <title>Tickwright bench</title>
        ${style}
      </head>
      <body>
        <header>
          <h1>Where the server breaks</h1>
          <p class="muted">${machineOf(report)}. ${report.date.slice(0, 16).replace('T', ' ')} UTC.</p>
          ${!report.complete && html`<p class="warning">The run ended early, so these results are incomplete.</p>`}
          <p>
            The load was raised in steps of ${step / 1000} s. A load <b>holds</b> while the server runs at least
            ${Number((tickRate * (1 - TOLERANCE)).toFixed(2))} of its ${tickRate} ticks a second (TPS), work does not
            pile up, nothing fails or is refused, and 99% of the work is done within ${milliseconds(maxLatency)}. Past
            that limit, players feel lag if the TPS falls; if it stays up, only the extra work waits.
          </p>
        </header>
        ${report.scenarios.map((scenario, index) => sectionOf(scenario, index, tickRate))} ${data} ${script}
      </body>
    </html>`.text;
}

async function inline(tag: string, files: string[]): Promise<Markup> {
  const texts = await Promise.all(files.map((file) => readFile(new URL(import.meta.resolve(file)), 'utf8')));
  return new Markup(texts.map((text) => `<${tag}>${text}</${tag}>`).join('\n'));
}

function sectionOf({ name, description, unit, ramps }: ScenarioResult, index: number, tickRate: number): Markup {
  const best = Math.max(1, ...ramps.map(({ holds = 0 }) => holds));
  const chart = (measure: string, title: string, hint: string): Markup =>
    html`<figure>
      <figcaption><b>${title}</b> <span class="muted">${hint}</span></figcaption>
      <div class="chart" role="img" aria-label="${title} against load" data-measure="${measure}"></div>
    </figure>`;
  return html`<section data-scenario="${index}">
    <h2>${name}</h2>
    <p class="muted">${description}</p>
    <div class="scroll">
      <table class="limits">
        <tr>
          <th></th>
          <th colspan="2">Holds up to (${unit})</th>
          <th>At twice that</th>
          <th>What broke</th>
        </tr>
        ${ramps.map((ramp, series) => limitRow(ramp, series, best, tickRate))}
      </table>
    </div>
    ${ramps.map(warningOf).map((warning) => warning && html`<p class="warning">${warning}</p>`)}
    <div class="charts">
      ${chart('tps', 'Ticks a second', 'higher is better')} ${chart('tickTime', 'Tick time', 'main thread, mean')}
      ${chart('latency', 'Latency', '99% of the work is done within')}
    </div>
    <p class="muted key">● the load held &nbsp; ○ it broke. Point at a step for its figures.</p>
    ${ramps.map(spendersOf)}
    <details>
      <summary>Every step</summary>
      <div class="scroll">
        <table class="figures">
          <tr>
            ${[
              '',
              unit,
              'TPS',
              'Tick time',
              'Longest gap',
              'Latency p50',
              'p99',
              'Threads busy',
              'Refused',
              'Result',
            ].map((heading) => html`<th>${heading}</th>`)}
          </tr>
          ${ramps.map(({ contender, steps }) => steps.map((step) => stepRow(contender, step)))}
        </table>
      </div>
    </details>
  </section>`;
}

function limitRow(ramp: Ramp, series: number, best: number, tickRate: number): Markup {
  const { contender, holds = 0, breaks, overloadedTps: tps } = ramp;
  const keepsTime = tps !== undefined && tps >= tickRate * (1 - TOLERANCE);
  const summary = breakageOf(ramp);
  return html`<tr style="--series: var(--series-${series})">
    <th scope="row"><i class="swatch"></i>${contender}</th>
    <td class="limit">${limitOf(ramp)}</td>
    <td class="bar"><i style="width: ${percent(holds / best)}"></i></td>
    <td>${tps !== undefined && html`<span class="${keepsTime ? 'good' : 'bad'}">${tps.toFixed(1)} TPS</span>`}</td>
    <td class="cause">
      <b>${summary[0]!.toUpperCase()}${summary.slice(1)}</b>${breaks ? ` at ${whole(breaks.load)}.` : '.'}
      <span class="muted">${breaks?.cause.detail}</span>
    </td>
  </tr>`;
}

function spendersOf({ steps, breaks }: Ramp): Markup | undefined {
  const step = steps.find(({ load }) => load === breaks?.load) ?? steps.at(-1)!;
  const row = ({ plugin, name, mspt }: Spender): Markup =>
    html`<tr>
      <td>${plugin}: ${name}</td>
      <td>${mspt.toFixed(2)} ms a tick</td>
    </tr>`;
  const spenders = step.sample?.server?.spenders;
  if (spenders === undefined) return undefined;
  return html`<details>
    <summary>Who spent the tick, at a load of ${whole(step.load)}</summary>
    <table class="figures">
      ${spenders.map(row)}
    </table>
  </details>`;
}

function stepRow(contender: string, { load, sample, cause }: Step): Markup {
  const times = [sample?.tickTime.mean, sample?.longestGap, sample?.latency?.p50, sample?.latency?.p99];
  const cells = [
    contender,
    whole(load),
    sample?.tps.toFixed(1),
    ...times.map((time) => (time === undefined ? undefined : milliseconds(time))),
    sample?.server && percent(sample.server.threadUse.mean),
    sample && whole(sample.refused),
    cause?.summary ?? 'holds',
  ];
  return html`<tr>
    ${cells.map((cell) => html`<td>${cell ?? '–'}</td>`)}
  </tr>`;
}
