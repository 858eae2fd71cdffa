function followTheMedium() {
  let [width, folded] = [innerWidth, []];
  addEventListener("resize", () => {
    // A phone also resizes as its address bar slides away.
    if (innerWidth !== width && !isPrinting) redrawCharts();
    width = innerWidth;
  });
  addEventListener("beforeprint", () => {
    isPrinting = true;
    folded = all("details:not([open])");
    for (const each of folded) each.open = true;
    redrawCharts();
  });
  addEventListener("afterprint", () => {
    isPrinting = false;
    for (const each of folded) each.open = false;
    redrawCharts();
  });
}

async function start() {
  for (const form of all("form")) form.addEventListener("submit", (event) => event.preventDefault());
  startEstimates();
  startGenerators();
  document.head.append(element("script", await unpacked("library")));
  for (const box of all("[data-chart]")) {
    const chart = drawnCharts.get(box) ?? JSON.parse(box.dataset.chart);
    draw(box, chart, chart.kind === "columns" ? (at) => goToDay(chart.labels[at]) : undefined);
  }
  await startExplorer();
  followTheMedium();
  document.body.dataset.ready = "";
}

start().catch((error) => {
  const text = "This browser could not draw the charts and the hours. They need one from 2023 or later.";
  one("main").prepend(element("p", text, { className: "warning" }));
  throw error;
});
