const PRINT_WIDTH_PX = 670;
const PRINT_GAP_PX = 20;
const LETTER_PX = 6.6;
const drawnCharts = new Map();
let isPrinting = false;

const colour = (tone) => getComputedStyle(document.body).getPropertyValue(`--${tone}`).trim();
const colours = (tone) => (Array.isArray(tone) ? tone.map(colour) : colour(tone));
const isDay = (label) => /^\d{4}-\d\d-\d\d$/.test(label);

/** Plotly reads some tags in its labels. */
const asText = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function wrapped(text, letters) {
  const lines = text.match(new RegExp(`\\S.{0,${letters - 1}}(?=\\s|$)|\\S{1,${letters}}`, "g")) ?? [];
  return lines.map(asText);
}

function hoverTexts(chart, series) {
  const digits = Math.max(...series.values.map(Math.abs)) >= 1000 ? 0 : 2;
  return series.values.map((value, at) => {
    const [low, high] = [series.low?.[at], series.high?.[at]].map((end) => formatted(end, digits));
    const label = series.notes?.[at] ?? `${chart.labels[at]}${chart.across ? "%" : ""}`;
    return `${asText(label)}<br>${asText(series.name)}: ${formatted(value, digits)}${low && ` (${low} to ${high})`}`;
  });
}

function whiskers(series, isThin) {
  const reach = (ends) => ends.map((end, at) => (end === null ? null : Math.abs(end - series.values[at])));
  if (!series.low?.some(Number.isFinite)) return undefined;
  const [arrayminus, array] = [series.low, series.high].map(reach);
  return { array, arrayminus, color: colour("ink"), thickness: isThin ? 0.4 : 1, width: isThin ? 0 : 2.5 };
}

/** Labels down the side. The bars of one label share its row. */
function sideways(chart, width) {
  const letters = Math.floor((0.4 * width) / LETTER_PX);
  const labels = chart.labels.map((label) => wrapped(label, letters));
  const present = chart.labels.map((_, at) => chart.series.filter((each) => each.values[at] !== null));
  const abreast = chart.kind === "bars" ? Math.max(1, ...present.map((each) => each.length)) : 1;
  const thickness = 0.66 / abreast;
  const traces = chart.series.map((series) => {
    const shift = (at) => (present[at].indexOf(series) - (present[at].length - 1) / 2) * thickness;
    return chart.kind === "dots"
      ? { x: series.values, y: labels.map((_, at) => at), mode: "markers", marker: { color: colour(series.tone), size: 8, opacity: 0.85 } }
      : { x: series.values, y: labels.map((_, at) => at + shift(at)), type: "bar", orientation: "h", width: thickness, marker: { color: colours(series.tone) }, error_x: whiskers(series) };
  });
  const rowPx = Math.max(14 + 11 * abreast, 6 + 14 * Math.max(...labels.map((lines) => lines.length)));
  const yaxis = {
    tickvals: labels.map((_, at) => at),
    ticktext: labels.map((lines) => lines.join("<br>")),
    range: [labels.length - 0.5, -0.5],
    showgrid: chart.kind === "dots",
    zeroline: false,
    tickfont: { color: colour("ink") },
  };
  return { traces, xaxis: { tickformat: ",~f", nticks: 6 }, yaxis, height: 28 + rowPx * labels.length };
}

/** Days, hours or shares along the bottom. */
function upright(chart) {
  const count = chart.labels.length;
  const x = chart.hours ? chart.labels.map((_, at) => at) : chart.labels;
  const traces = chart.series.map((series) =>
    chart.kind === "columns"
      ? { x, y: series.values, type: "bar", marker: { color: colours(series.tone) }, error_y: whiskers(series, count > 62), width: count < 8 ? 0.5 * 864e5 : undefined }
      : { x, y: series.values, mode: count < 15 || series.values.includes(null) ? "lines+markers" : "lines", marker: { size: count < 15 ? 6 : 3 }, line: { color: colour(series.tone), width: count > 250 ? 1.2 : 2, dash: series.isDotted ? "dot" : "solid", shape: chart.hours ? "hvh" : "linear" } },
  );
  const xaxis = { showgrid: false, zeroline: false, title: { text: chart.across, standoff: 6, font: { size: isPrinting ? 10 : 11.5 } } };
  if (chart.hours) {
    const tickvals = x.filter((at) => at % 6 === 0);
    Object.assign(xaxis, { tickvals, ticktext: tickvals.map((at) => chart.labels[at]), range: [-0.5, count - 0.5] });
  } else if (isDay(chart.labels[0])) {
    const spanDays = (Date.parse(chart.labels.at(-1)) - Date.parse(chart.labels[0])) / 864e5;
    const tickformat = spanDays > 400 ? "%b %Y" : spanDays > 200 ? "%b" : "%-d %b";
    Object.assign(xaxis, { type: "date", tickformat }, spanDays < 8 ? { tickvals: x } : { nticks: 7 });
  }
  const shapes = chart.hours && [
    { type: "rect", layer: "below", x0: chart.marked - 0.5, x1: chart.marked + 0.5, yref: "paper", y0: 0, y1: 1, fillcolor: colour("rule"), line: { width: 0 } },
  ];
  return { traces, xaxis, yaxis: { tickformat: ",~f", rangemode: "tozero", nticks: 6 }, height: 220, shapes };
}

/** Beside the chart and not in it, so that it wraps on a narrow screen. */
function showLegend(box, chart) {
  const named = chart.series.filter((each) => !each.isDotted);
  const keys = named.map((each) => element("span", each.name, { style: `--key: var(--${each.tone})` }));
  one(".legend", box.parentElement).replaceChildren(...(keys.length > 1 ? keys : []));
}

function widthOf(box) {
  if (!isPrinting) return box.clientWidth;
  const abreast = box.closest(".pair")?.children.length ?? 1;
  return (PRINT_WIDTH_PX - PRINT_GAP_PX * (abreast - 1)) / abreast;
}

function draw(box, chart, onChoice) {
  drawnCharts.set(box, chart);
  const width = widthOf(box);
  if (!width || !window.Plotly) return;
  const { traces, xaxis, yaxis, height, shapes } = (["bars", "dots"].includes(chart.kind) ? sideways : upright)(chart, width);
  const axis = { fixedrange: true, automargin: true, gridcolor: "#edeff2", zerolinecolor: colour("baseline"), ticklabelstandoff: 5 };
  showLegend(box, chart);
  const data = traces.map((trace, at) => {
    const series = chart.series[at];
    return { ...trace, name: asText(series.name), hoverinfo: "text", hovertext: hoverTexts(chart, series) };
  });
  const layout = {
    width,
    height,
    margin: { l: 8, r: 12, t: 8, b: 24 },
    font: { family: getComputedStyle(document.body).fontFamily, size: isPrinting ? 10 : 11.5, color: colour("quiet") },
    xaxis: { ...axis, tickangle: 0, ...xaxis },
    yaxis: { ...axis, ...yaxis },
    shapes,
    barmode: "overlay",
    dragmode: false,
    hovermode: chart.kind === "columns" || chart.hours ? "x" : "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: colour("rule"), font: { color: colour("ink") } },
    showlegend: false,
  };
  Plotly.react(box, data, layout, { displayModeBar: false, typesetMath: false });
  if (onChoice) {
    box.removeAllListeners("plotly_click");
    box.on("plotly_click", (event) => onChoice(event.points[0].pointIndex));
  }
}

function redrawCharts() {
  for (const [box, chart] of drawnCharts) draw(box, chart);
}
