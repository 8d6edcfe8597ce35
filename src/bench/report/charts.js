// Runs in the report's page, after uPlot.
/* global uPlot */
const report = JSON.parse(document.getElementById('report').textContent);
const { tickRate, maxLatency } = report.settings;
const HEIGHT = 220;
const color = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const plain = (value) => value.toLocaleString('en-US', { maximumFractionDigits: value < 100 ? 1 : 0 });
const compact = (value) => value.toLocaleString('en-US', { notation: 'compact' });

const MEASURES = {
  tps: { read: (sample) => sample.tps, unit: 'TPS', line: tickRate, label: 'target' },
  tickTime: { read: (sample) => sample.tickTime.mean, unit: 'ms', line: 1000 / tickRate, label: 'a whole tick' },
  latency: { read: (sample) => sample.latency?.p99, unit: 'ms', line: maxLatency, label: 'limit' },
};

/** Round loads for a logarithmic axis, few enough to read. */
function loadMarks(min, max) {
  const factors = max / min > 1000 ? [1] : max / min > 6 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
  const marks = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((power) => factors.map((factor) => factor * 10 ** power));
  return marks.filter((mark) => mark >= min && mark <= max);
}

/** Room for the longest of an axis's labels, so that none loses a digit. */
function widthOfLabels({ ctx, axes }, labels, axis) {
  ctx.font = axes[axis].font[0];
  return 12 + Math.max(0, ...(labels ?? []).map((label) => ctx.measureText(label).width / devicePixelRatio));
}

function drawLimit({ ctx, bbox, valToPos }, { line, label }) {
  const y = valToPos(line, 'y', true);
  ctx.strokeStyle = ctx.fillStyle = color('muted');
  ctx.lineWidth = devicePixelRatio;
  ctx.setLineDash([4 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.beginPath();
  ctx.moveTo(bbox.left, y);
  ctx.lineTo(bbox.left + bbox.width, y);
  ctx.stroke();
  ctx.setLineDash([]);
  ctx.textAlign = 'left';
  ctx.textBaseline = 'bottom';
  ctx.fillText(label, bbox.left + 4 * devicePixelRatio, y - 5 * devicePixelRatio);
}

function drawPoint({ ctx, valToPos }, { step, value, series }) {
  ctx.beginPath();
  ctx.arc(valToPos(step.load, 'x', true), valToPos(value, 'y', true), 3.5 * devicePixelRatio, 0, 2 * Math.PI);
  ctx.strokeStyle = color(`series-${series}`);
  ctx.fillStyle = step.cause ? color('card') : ctx.strokeStyle;
  ctx.lineWidth = 1.5 * devicePixelRatio;
  ctx.fill();
  ctx.stroke();
}

function showTip(plot, tip, points, describe) {
  const { left, top } = plot.cursor;
  const distance = ({ step, value }) =>
    Math.hypot(plot.valToPos(step.load, 'x') - left, plot.valToPos(value, 'y') - top);
  const [nearest] = points.toSorted((a, b) => distance(a) - distance(b));
  tip.hidden = left < 0 || distance(nearest) > 40;
  if (tip.hidden) return;
  tip.textContent = describe(nearest);
  tip.style.left = `${Math.max(0, Math.min(left + 10, plot.over.clientWidth - tip.offsetWidth))}px`;
  tip.style.top = `${top + 14}px`;
}

function drawChart(element) {
  const { unit, ramps } = report.scenarios[element.closest('section').dataset.scenario];
  const measure = MEASURES[element.dataset.measure];
  const points = ramps
    .flatMap(({ steps, atEqualLoads = [] }, series) =>
      [...steps, ...atEqualLoads].map((step) => ({ step, series, value: step.sample && measure.read(step.sample) })),
    )
    .filter(({ value }) => value !== undefined);
  if (points.length === 0) return void (element.textContent = 'No step finished.');

  const loads = [...new Set(points.map(({ step }) => step.load))].sort((a, b) => a - b);
  const [min, max] = [loads[0] / 1.12, loads.at(-1) * 1.12];
  const top = Math.max(measure.line, ...points.map(({ value }) => value)) * 1.15;
  // Tickwright is first in the report, and is drawn last so that it lies on top.
  const order = [...ramps.keys()].reverse();
  const valuesOf = (series) =>
    loads.map((load) => points.find((point) => point.series === series && point.step.load === load)?.value ?? null);
  const describe = ({ step, series, value }) =>
    `${ramps[series].contender}, ${plain(step.load)} ${unit}\n${plain(value)} ${measure.unit}: ${step.cause?.summary ?? 'holds'}`;
  const tip = Object.assign(document.createElement('div'), { className: 'tip', hidden: true });
  const axis = {
    stroke: () => color('muted'),
    grid: { stroke: () => color('line'), width: 1 },
    ticks: { show: false },
  };

  const options = {
    width: element.clientWidth,
    height: HEIGHT,
    legend: { show: false },
    cursor: { x: false, y: false, points: { show: false }, drag: { x: false } },
    scales: { x: { time: false, distr: 3, range: () => [min, max] }, y: { range: () => [0, top] } },
    axes: [
      {
        ...axis,
        label: `Load, in ${unit}`,
        labelFont: '12px sans-serif',
        labelSize: 18,
        size: 24,
        splits: () => loadMarks(min, max),
        filter: (_, marks) => marks,
        values: (_, marks) => marks.map(compact),
      },
      { ...axis, size: widthOfLabels, values: (_, marks) => marks.map((mark) => `${plain(mark)} ${measure.unit}`) },
    ],
    series: [
      {},
      ...order.map((series) => ({
        stroke: () => color(`series-${series}`),
        width: series === 0 ? 2.5 : 1.5,
        spanGaps: true,
        points: { show: false },
      })),
    ],
    hooks: {
      drawAxes: [(plot) => drawLimit(plot, measure)],
      draw: [(plot) => points.toReversed().forEach((point) => drawPoint(plot, point))],
      setCursor: [(plot) => showTip(plot, tip, points, describe)],
    },
  };
  const plot = new uPlot(options, [loads, ...order.map(valuesOf)], element);
  plot.over.append(tip);
  new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT })).observe(element);
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => plot.redraw());
}

document.querySelectorAll('.chart').forEach(drawChart);
