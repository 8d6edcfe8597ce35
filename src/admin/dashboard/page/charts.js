/* global uPlot */
const HEIGHT = 130;
const SHORTEST_SECONDS = 60;
const color = (name) => () => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const clock = (seconds) => new Date(seconds * 1000).toLocaleTimeString('en-GB');

/** A chart of one or two fields of the points, and a dashed limit. Returns the function that updates it. */
export function liveChart(id, fields) {
  const element = document.getElementById(id);
  const axis = { stroke: color('muted'), grid: { stroke: color('line'), width: 1 }, ticks: { show: false } };
  const line = (name, width) => ({ stroke: color(name), width, points: { show: false } });
  const options = {
    width: element.clientWidth,
    height: HEIGHT,
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { range: (_, min, max) => [Math.min(min, max - SHORTEST_SECONDS), max] },
      y: { range: (_, _min, max) => [0, Math.max(max ?? 0, 4) * 1.15] },
    },
    axes: [
      { ...axis, size: 22, space: 80, values: (_, marks) => marks.map(clock) },
      {
        ...axis,
        size: 40,
        values: (_, marks) => marks.map((mark) => mark.toLocaleString('en-US', { notation: 'compact' })),
      },
    ],
    series: [{}, { ...line('muted', 1), dash: [4, 4] }, line('second', 1.25), line('first', 2)],
  };
  const plot = new uPlot(options, [[], [], [], []], element);
  new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT })).observe(element);
  return (points, limit = null) => {
    const column = (field) => points.map((point) => point[field] ?? null);
    plot.setData([points.map(({ at }) => at / 1000), points.map(() => limit), column(fields[1]), column(fields[0])]);
  };
}
