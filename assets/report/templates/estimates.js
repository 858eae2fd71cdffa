const DAYS_A_YEAR = 365;
const GENERATORS_SHOWN = 12;

const rowsOf = (table) => (table ? JSON.parse(table.dataset.rows) : []);
const known = (value) => value ?? NaN;

function refill(table, rows) {
  const columns = columnsOf(table);
  rows.forEach((row, at) =>
    columns.forEach((column, index) => {
      const cell = table.tBodies[0].rows[at].cells[index];
      if (!one("input", cell)) cell.textContent = textOf(column, row);
    }),
  );
}

/** Not a number while the field is empty or out of its range. */
const entered = (input) => (input.validity.valid ? input.valueAsNumber : NaN);

function updateBills(mwh, billedMwh) {
  const table = one("#table-households");
  const rows = rowsOf(table);
  for (const row of rows) {
    row.baseline_usd_per_month = known(row.baseline_usd_per_mwh) * mwh;
    for (const end of ["change", "low", "high"]) row[`${end}_usd_per_month`] = known(row[`${end}_usd_per_mwh`]) * billedMwh;
  }
  refill(table, rows);
  const box = one("#chart-bills");
  if (!box) return;
  const chart = JSON.parse(box.dataset.chart);
  const [values, low, high] = ["change", "low", "high"].map((end) =>
    rows.map((row) => row[`${end}_usd_per_month`]).map((usd) => (Number.isFinite(usd) ? usd : null)),
  );
  draw(box, { ...chart, series: [{ ...chart.series[0], values, low, high }] });
}

function updateCapacity(billedMwh) {
  const table = one("#table-capacity");
  if (!table) return;
  const rows = rowsOf(table);
  const regions = rows.filter((row) => !row.rank);
  regions.forEach((row, at) => {
    // A field shows a rounded figure, so the exact one stands until it is edited.
    for (const input of all("input", table.tBodies[0].rows[at])) {
      row[input.name] = input.value === input.defaultValue ? known(row[input.name]) : entered(input);
    }
    const [gain, share] = [row.peaker_change_usd_per_kw_year, row.share / 100];
    row.price_change_usd_per_kw_month = (-gain * share) / 12;
    row.long_run_change_usd = (-gain * row.capacity_mw * 1000 * row.days) / DAYS_A_YEAR;
    row.change_usd = row.long_run_change_usd * share;
  });
  for (const total of rows.filter((row) => row.rank)) {
    for (const key of ["change_usd", "long_run_change_usd"]) total[key] = regions.reduce((sum, row) => sum + (row[key] || 0), 0);
  }
  for (const row of rows) row.household_usd_per_month = (row.change_usd / known(row.load_mwh)) * billedMwh;
  refill(table, rows);
}

function startEstimates() {
  const form = one("#household");
  const update = () => {
    const { kwh, percent } = form.elements;
    const mwh = entered(kwh) / 1000;
    const billedMwh = (mwh * (percent ? entered(percent) : 100)) / 100;
    one("output", form).value = all("input", form).find((input) => !input.validity.valid)?.validationMessage ?? "";
    updateBills(mwh, billedMwh);
    updateCapacity(billedMwh);
  };
  for (const edited of [form, one("#table-capacity")]) edited?.addEventListener("input", update);
}

function startGenerators() {
  const table = one("#table-generators");
  if (!table) return;
  const [body, finder, more] = [table.tBodies[0], one("#finder input"), one("#all-generators")];
  let most = GENERATORS_SHOWN;
  const show = () => {
    const words = finder.value.toLowerCase().split(/[\s_]+/);
    const rows = [...body.rows];
    const texts = (row) => [...row.cells].filter((cell) => !cell.className).map((cell) => cell.textContent);
    const found = rows.filter((row) => words.every((word) => texts(row).join(" ").toLowerCase().includes(word)));
    const kept = new Set(found.slice(0, most));
    for (const row of rows) row.hidden = !kept.has(row);
    const order = one("[aria-sort]", table) ? "" : ", the largest first";
    one("#generators-shown").textContent = `${kept.size} of ${rows.length} generators${order}. The workbook has them all.`;
    more.hidden = found.length <= most;
  };
  columnsOf(table).forEach(({ heading, digits }, index) => {
    heading.tabIndex = 0;
    heading.addEventListener("keydown", (event) => event.key === "Enter" && heading.click());
    const text = (row) => row.cells[index].textContent;
    const figure = (row) => Number(text(row).replace("\u2212", "-").replaceAll(",", ""));
    const isText = digits === undefined;
    heading.addEventListener("click", () => {
      const isRising = heading.ariaSort ? heading.ariaSort === "descending" : isText;
      for (const other of all("[aria-sort]", table)) other.ariaSort = null;
      heading.ariaSort = isRising ? "ascending" : "descending";
      const order = (a, b) => (isText ? text(a).localeCompare(text(b), "en", { numeric: true }) : figure(a) - figure(b));
      body.append(...[...body.rows].sort((a, b) => (isRising ? order(a, b) : order(b, a))));
      show();
    });
  });
  finder.addEventListener("input", show);
  more.addEventListener("click", () => {
    most = Infinity;
    show();
  });
  show();
}
