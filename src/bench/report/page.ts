import { readFile } from 'node:fs/promises';
import { milliseconds, percent, whole } from '../../core/text/figures.js';
import type { Comparison, Ramp, BenchReport, ScenarioResult, Spender, LoadStep } from '../results.js';
import { leastTps } from '../verdict.js';
import { html, Markup } from './markup.js';
import {
  breakageOf,
  changeCells,
  CHANGE_HEADINGS,
  EQUAL_LOAD_HEADINGS,
  equalLoadCells,
  limitOf,
  machineOf,
  outcomeOf,
  roughnessOf,
  warningOf,
} from './words.js';

const STEP_HEADINGS = ['TPS', 'Longest gap', 'Tick time', 'Latency p50', 'p99', 'Threads busy', 'Refused', 'Result'];
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** One file that needs nothing else. Its words and tables are there without scripts; only the charts need them. */
export async function pageOf(report: BenchReport): Promise<string> {
  const style = await inline('style', ['uplot/dist/uPlot.min.css', './page.css']);
  const script = await inline('script', ['uplot/dist/uPlot.iife.min.js', './charts.js']);
  const json = JSON.stringify(report).replaceAll('<', '\\u003c');
  const data = new Markup(`<script type="application/json" id="report">${json}</script>`);
  const { tickRate, maxLatency, step } = report.settings;
  const roughness = roughnessOf(report);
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
          ${roughness && html`<p class="warning">${roughness}</p>`}
          <p>
            The load was raised in steps of ${step / 1000} s. A load <b>holds</b> while the server runs at least
            ${Number(leastTps(tickRate).toFixed(2))} of its ${tickRate} ticks a second (TPS), work does not pile up,
            nothing fails or is refused, and 99% of the work is done within ${milliseconds(maxLatency)}. Past that
            limit, players feel lag if the TPS falls; if it stays up, only the extra work waits.
          </p>
        </header>
        ${report.against && changesOf(report.against)}
        ${report.scenarios.map((scenario, index) => sectionOf(scenario, index, tickRate))} ${data} ${script}
      </body>
    </html>`.text;
}

async function inline(tag: string, files: string[]): Promise<Markup> {
  const texts = await Promise.all(files.map((file) => readFile(new URL(import.meta.resolve(file)), 'utf8')));
  return new Markup(texts.map((text) => `<${tag}>${text}</${tag}>`).join('\n'));
}

function changesOf(comparison: Comparison): Markup {
  const { date, changes, notes } = comparison;
  const rows = changes.map((change) => [`${change.scenario}: ${change.contender}`, ...changeCells(change)]);
  return html`<section>
    <h2>Against the run of ${date.slice(0, 10)}</h2>
    <p class="${changes.some(({ isPastMargin }) => isPastMargin) ? 'bad' : 'good'}">${outcomeOf(comparison)}</p>
    ${figuresOf('Changes', ['', ...CHANGE_HEADINGS], rows)} ${notes.map((note) => html`<p class="muted">${note}</p>`)}
  </section>`;
}

/** A table that scrolls sideways if it must, also by keyboard. */
function figuresOf(label: string, headings: string[], rows: (string | undefined)[][]): Markup {
  const row = (cells: (string | undefined)[]): Markup =>
    html`<tr>
      ${cells.map((cell) => html`<td>${cell ?? '–'}</td>`)}
    </tr>`;
  return html`<div class="scroll" role="region" tabindex="0" aria-label="${label}">
    <table class="figures">
      <tr>
        ${headings.map((heading) => html`<th>${heading}</th>`)}
      </tr>
      ${rows.map(row)}
    </table>
  </div>`;
}

function sectionOf(scenario: ScenarioResult, index: number, tickRate: number): Markup {
  const { name, description, unit, ramps, equalLoads = [] } = scenario;
  const steps = ramps.flatMap(({ contender, steps: own }) => own.map((step) => stepCells(contender, step)));
  const best = Math.max(1, ...ramps.map(({ holds = 0 }) => holds));
  const chart = (measure: string, title: string, hint: string): Markup =>
    html`<figure>
      <figcaption><b>${title}</b> <span class="muted">${hint}</span></figcaption>
      <div class="chart" role="img" aria-label="${title} against load" data-measure="${measure}"></div>
    </figure>`;
  return html`<section data-scenario="${index}">
    <h2>${name}</h2>
    <p class="muted">${description}</p>
    <table class="limits">
      <tr>
        <th></th>
        <th colspan="2">Holds up to (${unit})</th>
        <th>What broke</th>
      </tr>
      ${ramps.map((ramp, series) => limitRow(ramp, series, best))}
    </table>
    <div class="equal">${equalLoads.map((_, place) => equalLoadOf(scenario, place, tickRate))}</div>
    ${ramps.map(warningOf).map((warning) => warning && html`<p class="warning">${warning}</p>`)}
    <p class="key">
      ${ramps.map(({ contender }, series) => html`<span>${swatch(series)}${contender}</span>`)}
      <span class="muted">● the load held &nbsp; ○ it broke. Point at a step for its figures.</span>
    </p>
    <div class="charts">
      ${chart('tps', 'Ticks a second', 'higher is better')} ${chart('tickTime', 'Tick time', 'main thread, mean')}
      ${chart('latency', 'Latency', '99% of the work is done within')}
    </div>
    ${ramps.map(spendersOf)}
    <details>
      <summary>Every step</summary>
      ${figuresOf('Every step', ['', unit, ...STEP_HEADINGS], steps)}
    </details>
  </section>`;
}

function swatch(series: number): Markup {
  return html`<i class="swatch" style="--series: var(--series-${series})"></i>`;
}

function equalLoadOf({ ramps, equalLoads, unit }: ScenarioResult, place: number, tickRate: number): Markup {
  const row = ({ contender, atEqualLoads }: Ramp, series: number): Markup => {
    const step = atEqualLoads![place]!;
    const [tps, ...rest] = equalLoadCells(step);
    const keepsTime = (step.sample?.tps ?? 0) >= leastTps(tickRate);
    return html`<tr>
      <th scope="row">${swatch(series)}${contender}</th>
      <td class="${keepsTime ? 'good' : 'bad'}">${tps}</td>
      ${rest.map((cell) => html`<td>${cell}</td>`)}
    </tr>`;
  };
  return html`<table>
    <caption>
      At ${whole(equalLoads![place]!)} ${unit}${ramps.length > 1 && ' each'}
    </caption>
    <tr>
      ${['', ...EQUAL_LOAD_HEADINGS].map((heading) => html`<th>${heading}</th>`)}
    </tr>
    ${ramps.map(row)}
  </table>`;
}

function limitRow(ramp: Ramp, series: number, best: number): Markup {
  const { contender, holds = 0, breaks } = ramp;
  const summary = breakageOf(ramp);
  return html`<tr style="--series: var(--series-${series})">
    <th scope="row">${swatch(series)}${contender}</th>
    <td class="limit">${limitOf(ramp)}</td>
    <td class="bar"><i style="width: ${percent(holds / best)}"></i></td>
    <td class="cause">
      <b>${summary[0]!.toUpperCase()}${summary.slice(1)}</b>${breaks ? ` at ${whole(breaks.load)}.` : '.'}
      <span class="muted">${breaks?.cause.detail}</span>
    </td>
  </tr>`;
}

function spendersOf({ contender, steps, breaks }: Ramp): Markup | undefined {
  const step = steps.find(({ load }) => load === breaks?.load) ?? steps.at(-1)!;
  const row = ({ plugin, name, mspt }: Spender): string[] => [`${plugin}: ${name}`, `${mspt.toFixed(2)} ms`];
  const spenders = step.sample?.server?.spenders;
  if (spenders === undefined) return undefined;
  return html`<details>
    <summary>Who spent the tick at a load of ${whole(step.load)} (${contender})</summary>
    ${figuresOf('Who spent the tick', ['Work', 'A tick'], spenders.map(row))}
  </details>`;
}

function stepCells(contender: string, { load, sample, cause }: LoadStep): (string | undefined)[] {
  const times = [sample?.longestGap, sample?.tickTime.mean, sample?.latency?.p50, sample?.latency?.p99];
  return [
    contender,
    whole(load),
    sample?.tps.toFixed(1),
    ...times.map((time) => (time === undefined ? undefined : milliseconds(time))),
    sample?.server && percent(sample.server.threadUse.mean),
    sample && whole(sample.refused),
    cause?.summary ?? 'holds',
  ];
}
