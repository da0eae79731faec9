// Draws each `.chart` from the figure that it carries, now and whenever the page changes, and
// saves a table when its button is pressed.
{
  const NARROW = 640;
  const drawn = new Set();
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "11px system-ui, sans-serif";

  // A label is escaped text, so an entity is one letter.
  const cut = (label, pixels) => {
    const letters = label.match(/&\w+;|./gsu) ?? [];
    let used = 0;
    const fit = letters.filter((each) => (used += ruler.measureText([...each][0]).width) <= pixels);
    if (fit.length === letters.length) return label;
    return fit.length > 2 ? `${fit.slice(0, -1).join("").trimEnd()}…` : "";
  };

  // Names each bar as far as the part in view has room, or else in the empty space after it.
  const name = (data, [from, to], width) => {
    const scale = width / (to - from);
    const named = data.filter((trace) => trace.type === "bar" && trace.text?.some(Boolean));
    const rows = {};
    for (const trace of named) {
      const { base, x, text } = (trace.meta ??= { base: trace.base, x: trace.x, text: trace.text });
      Object.assign(trace, { base: [...base], x: [...x], text: [...text], textposition: [] });
      base.forEach((start, n) => (rows[trace.y[n]] ??= []).push(start));
    }
    // A rest or a closure has no name, and would hide one that ran on under it.
    for (const trace of data.filter((each) => each.width > 0.7 && !named.includes(each))) {
      trace.base?.forEach((start, n) => rows[trace.y[n]]?.push(start));
    }
    for (const trace of named) {
      trace.meta.text.forEach((label, n) => {
        const end = trace.base[n] + trace.x[n];
        const start = end > from ? Math.max(from, trace.base[n]) : trace.base[n];
        const next = Math.min(to, ...rows[trace.y[n]].filter((other) => other > trace.base[n]));
        const inside = cut(label, (Math.min(end, to) - start) * scale - 8);
        const outside = cut(label, (next - end) * scale - 8);
        const within = inside === label || inside.length >= outside.length;
        trace.text[n] = end <= from ? "" : within ? inside : outside;
        trace.textposition[n] = within ? "inside" : "outside";
        [trace.base[n], trace.x[n]] = [start, end - start];
      });
    }
  };

  // A phone shows fewer hours and not smaller bars, and a finger on the chart scrolls the page.
  const forPhone = (chart, data, layout) => {
    layout.dragmode = false;
    if (layout.xaxis2?.domain) {
      // Two maps go one above the other.
      layout.xaxis.domain = layout.xaxis2.domain = [0, 1];
      [layout.yaxis.domain, layout.yaxis2.domain] = [[0.56, 1], [0, 0.44]];
    }
    if (!layout.meta) return;
    if (layout.yaxis.ticktext) {
      const short = (_, berth, place = "") => cut(berth, place ? 64 : 84) + place;
      layout.yaxis.ticktext = layout.yaxis.ticktext.map((each) => each.replace(/^(.*?)( \(\d+\))?$/s, short));
      layout.yaxis.tickfont = { size: 11 };
      layout.margin.l = 96;
    }
    const [first, last] = layout.xaxis.range;
    const hours = Math.max(12, ((last - first) * (chart.clientWidth - layout.margin.l)) / 1000);
    const from = Math.max(first, layout.meta.now - hours / 12);
    layout.xaxis.range = [from, from + hours];
    if (layout.xaxis2) layout.xaxis2.range = [from, from + hours];
    const below = { y: 0, yanchor: "bottom", font: { size: 10 }, entrywidth: 0.48 };
    Object.assign(layout.legend, below, { entrywidthmode: "fraction" });
    const legend = 20 * Math.ceil((data.length + 1) / 2) + (layout.xaxis2 ? 40 : 10);
    layout.height += legend - 34;
    Object.assign(layout.margin, { t: layout.margin.t - 34, b: layout.margin.b + legend });
    chart.style.height = `${layout.height}px`;
    const steps = Object.assign(document.createElement("div"), { className: "steps" });
    for (const [words, way] of [["← Earlier", -0.8], ["Later →", 0.8]]) {
      const step = () => chart.layout.xaxis.range.map((at) => at + way * hours);
      const onclick = () => Plotly.relayout(chart, { "xaxis.range": step() });
      steps.append(Object.assign(document.createElement("button"), { textContent: words, onclick }));
    }
    chart.before(steps);
  };

  const plot = (chart) => {
    const { data, layout } = JSON.parse(chart.dataset.figure);
    const narrow = chart.clientWidth < NARROW;
    delete chart.dataset.figure;
    drawn.add(chart);
    if (narrow) forPhone(chart, data, layout);
    const width = () => chart.clientWidth - layout.margin.l - layout.margin.r;
    if (layout.meta) name(data, layout.xaxis.range, width());
    Plotly.newPlot(chart, data, layout, {
      displaylogo: false,
      displayModeBar: narrow ? false : "hover",
      responsive: true,
      showSendToCloud: false,
      modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
    });
    if (!layout.meta) return;
    chart.on("plotly_relayout", () => {
      name(chart.data, chart.layout.xaxis.range, width());
      Plotly.redraw(chart);
    });
  };

  const draw = () => {
    for (const chart of drawn) {
      if (!chart.isConnected) {
        // Its listener for the window's size would keep it in memory.
        Plotly.purge(chart);
        drawn.delete(chart);
      }
    }
    document.querySelectorAll(".chart[data-figure]").forEach(plot);
  };
  new MutationObserver(draw).observe(document.body, { childList: true, subtree: true });
  draw();

  document.addEventListener("click", ({ target }) => {
    if (!target.dataset?.csv) return;
    const before = (each) => each.compareDocumentPosition(target) & Node.DOCUMENT_POSITION_FOLLOWING;
    const title = [...document.querySelectorAll(".bw :is(h1, h2, summary)")].findLast(before);
    const words = title?.textContent.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["table"];
    const href = `data:text/csv;charset=utf-8;base64,${target.dataset.csv}`;
    Object.assign(document.createElement("a"), { href, download: `${words.join("-")}.csv` }).click();
  });
}
