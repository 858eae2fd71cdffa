const MARKETS = { "day-ahead": "Day-ahead", "real-time": "Real time" };
const SIDES = ["baseline", "design"];
const months = new Map();
const dayButtons = all(".calendar button");
const view = one("#view").elements;
// The chosen day: its button, the labels of its hours, and each table's rows.
let chosen = null;

function monthOf(day) {
  const id = `month-${day.slice(0, 7)}`;
  if (!months.has(id)) months.set(id, unpacked(id).then(JSON.parse));
  return months.get(id);
}

/** The rows of these hours of the month, with `hour` counted from the first of them. */
function rowsBetween({ hour, ...columns }, first, last) {
  const rows = [];
  let now = 0;
  hour.steps.forEach((step, at) => {
    now += step;
    if (now < first || now > last) return;
    const row = { hour: now - first };
    for (const [key, { values, words, digits }] of Object.entries(columns)) {
      row[key] = values[at] === null ? null : words ? words[values[at]] : values[at] / 10 ** digits;
    }
    rows.push(row);
  });
  return rows;
}

/** Keeps the reader's choice where the new rows still have it. Returns the rows of the choice. */
function offer(select, rows, preferred, names = {}) {
  const values = [...new Set(rows.map((row) => row[select.name]))];
  const kept = [select.value, preferred].find((value) => values.includes(value)) ?? values[0];
  select.replaceChildren(...values.map((value) => new Option(Object.hasOwn(names, value) ? names[value] : value, value, false, value === kept)));
  select.parentElement.hidden = values.length < 2;
  return rows.filter((row) => row[select.name] === kept);
}

function dayChart(rows, keys) {
  const designs = JSON.parse(one("#hours").dataset.designs);
  const byHour = new Map(rows.map((row) => [row.hour, row]));
  const series = Object.entries(keys).flatMap(([key, suffix], index) =>
    designs.map((design, side) => ({
      name: design + suffix,
      tone: SIDES[side],
      isDotted: index > 0,
      values: chosen.labels.map((_, hour) => byHour.get(hour)?.[`${SIDES[side]}_${key}`] ?? null),
    })),
  );
  return { kind: "lines", hours: true, labels: chosen.labels, marked: chosen.hour, series };
}

function fill(box, rows) {
  const columns = columnsOf(box);
  const lines = rows.map((row) => {
    const line = element("tr");
    for (const column of columns) {
      const cell = element("td", textOf(column, row), { className: column.heading.className });
      if (column.note) cell.append(" ", element("small", row[column.note]));
      line.append(cell);
    }
    return line;
  });
  one("tbody", box).replaceChildren(...lines);
  one(".scroll", box).hidden = !rows.length;
  one(".note", box).hidden = rows.length > 0;
}

function showHour(hour) {
  chosen.hour = hour;
  const prices = offer(view.market, chosen.tables.prices, "day-ahead", MARKETS);
  const inMarket = (name) => chosen.tables[name].filter((row) => row.market === view.market.value);
  const reserves = offer(view.product, offer(view.area, inMarket("requirements")), "30-minute");
  const held = { required_mw: "", scheduled_mw: ", held" };
  one("#day-reserves").parentElement.hidden = !reserves.length;
  draw(one("#day-reserves"), dayChart(reserves, held), showHour);
  draw(one("#day-prices"), dayChart(offer(view.zone, prices, chosen.dearestZone), { lbmp: "" }), showHour);
  all(".hour-strip button").forEach((button, at) => (button.ariaPressed = at === hour));
  one("#hour-name").textContent = `${chosen.labels[hour]} on ${chosen.button.ariaLabel}, ${MARKETS[view.market.value].toLowerCase()}`;
  for (const box of all(".hourly")) fill(box, inMarket(box.dataset.table).filter((row) => row.hour === hour));
}

async function showDay(day) {
  const button = dayButtons.find((each) => each.value === day);
  for (const each of dayButtons) each.ariaPressed = each === button;
  const month = await monthOf(day);
  // Another day may have been chosen while this month was unpacked.
  if (button.ariaPressed !== "true") return;
  const [first, last] = [month.days.indexOf(day), month.days.lastIndexOf(day)];
  const tables = Object.fromEntries(Object.entries(month.tables).map(([name, columns]) => [name, rowsBetween(columns, first, last)]));
  const dearest = tables.prices.filter((row) => row.market === "day-ahead").reduce((a, b) => (b.baseline_lbmp > a.baseline_lbmp ? b : a));
  chosen = { button, tables, labels: month.labels.slice(first, last + 1), dearestZone: dearest.zone };
  one("#day").hidden = one("#hour").hidden = false;
  one("#day h3").textContent = button.ariaLabel;
  one("#day-summary").textContent = button.title;
  for (const step of all("[data-step]")) step.disabled = !neighbour(step);
  one(".hour-strip").replaceChildren(...chosen.labels.map((label, hour) => element("button", label, { type: "button", onclick: () => showHour(hour) })));
  showHour(dearest.hour);
}

const neighbour = (step) => dayButtons[dayButtons.indexOf(chosen.button) + Number(step.dataset.step)];

async function goToDay(day) {
  await showDay(day);
  one("#day").scrollIntoView({ block: "nearest" });
}

function startExplorer() {
  const shading = one("#shading");
  const shade = () => dayButtons.forEach((button) => (button.dataset.shade = button.dataset[shading.elements.figure.value]));
  shading.addEventListener("change", shade);
  shade();
  for (const button of dayButtons) button.addEventListener("click", () => goToDay(button.value));
  for (const step of all("[data-step]")) step.addEventListener("click", () => showDay(neighbour(step).value));
  one("#view").addEventListener("change", () => showHour(chosen.hour));
  return showDay(one("#hours").dataset.firstDay);
}
