/* global uPlot */
import { byId, clock, element } from './dom.js';

const HEIGHT = 140;
const SHORTEST_SECONDS = 60;
const color = (name) => () => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const figure = (value) => value.toLocaleString('en-US', { maximumFractionDigits: value < 100 ? 1 : 0 });

/**
 * A chart of one or two fields of the points, and a dashed limit. `fields` maps each to its name.
 * Returns the function that updates it.
 */
export function liveChart(id, unit, fields) {
  const host = byId(id);
  const [first, second] = Object.keys(fields);
  const tip = Object.assign(element('div', [], 'tip'), { hidden: true });
  let shown = [];
  const showTip = ({ cursor: { idx, left }, over }) => {
    const point = shown[idx];
    tip.hidden = point === undefined || left < 0;
    if (tip.hidden) return;
    const values = Object.entries(fields).map(
      ([key, name]) => `${name}: ${point[key] === null ? '–' : `${figure(point[key])} ${unit}`}`,
    );
    tip.textContent = [clock(point.at), ...values].join('\n');
    tip.style.left = `${left > over.clientWidth / 2 ? Math.max(-40, left - tip.offsetWidth - 10) : left + 10}px`;
  };
  const axis = { stroke: color('muted'), grid: { stroke: color('line'), width: 1 }, ticks: { show: false } };
  const line = (name, width) => ({ stroke: color(name), width, points: { show: false } });
  const options = {
    width: host.clientWidth,
    height: HEIGHT,
    padding: [10, 26, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false } },
    scales: {
      x: { range: (_, min, max) => [Math.min(min, max - SHORTEST_SECONDS), max] },
      y: { range: (_, _min, max) => [0, Math.max(max ?? 0, 4) * 1.15] },
    },
    axes: [
      {
        ...axis,
        size: 24,
        space: 64,
        incrs: [15, 30, 60, 120, 180],
        values: (_, marks) => marks.map((mark) => clock(mark * 1000)),
      },
      {
        ...axis,
        size: (_, labels) => 14 + 6.5 * Math.max(4, ...(labels ?? []).map((label) => label.length)),
        values: (_, marks) =>
          marks.map(
            (mark) => `${mark.toLocaleString('en-US', { notation: mark < 10_000 ? 'standard' : 'compact' })} ${unit}`,
          ),
      },
    ],
    series: [{}, { ...line('muted', 1), dash: [4, 4] }, line('second', 1.25), line('first', 2)],
    hooks: { setCursor: [showTip] },
  };
  const plot = new uPlot(options, [[], [], [], []], host);
  plot.over.append(tip);
  new ResizeObserver(() => plot.setSize({ width: host.clientWidth, height: HEIGHT })).observe(host);
  return (points, limit = null) => {
    shown = points;
    const column = (field) => points.map((point) => point[field] ?? null);
    plot.setData([points.map(({ at }) => at / 1000), points.map(() => limit), column(second), column(first)]);
  };
}
