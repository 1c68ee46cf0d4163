// Each method's score along one dimension or, where nothing varies, in the one condition.
"use strict";

(() => {
  const [controls, chart, note] = document.querySelectorAll("#curves > :not(h2)");
  const VIEWS = [
    { name: "score", value: (c) => c.mean, half: (c) => c.half, spread: "95% intervals of the mean" },
    {
      name: "gap to the best",
      value: (c) => c.gap,
      half: (c) => c.margin,
      spread: "95% intervals of the paired difference, corrected for comparing all pairs",
    },
  ];
  const place = firstPlace();
  let view = VIEWS[0];
  let singled = null;
  let along = preferred(VARYING);

  const finite = (value) => (Number.isFinite(value) ? value : null);
  const faded = (method) => singled && method !== singled;
  const valueTitle = () => (view === VIEWS[0] ? metric.title : `${metric.title}, behind the best`);

  function hover(method, c, where) {
    const standing = c.rank === 1 ? "best" : `${amount(Math.abs(c.gap))} ${c.gap < 0 ? "ahead of" : "behind"} the best`;
    return [
      `<b>${nameOf(method, 80)}</b>`,
      where,
      `${figure(c.mean)} ± ${amount(c.se)}`,
      Number.isNaN(c.gap) ? "" : standing + (c.tied && c.rank > 1 ? ", a tie" : ""),
      [`${c.count} ${c.unit}${c.count === 1 ? "" : "s"}`, ...shortfall(c)].join(", "),
    ].filter(Boolean).join("<br>");
  }

  function points(method, cells, wheres) {
    return {
      name: nameOf(method, 36),
      legendgroup: String(method.key),
      mode: "markers",
      opacity: faded(method) ? 0.2 : 1,
      marker: { color: method.colour, symbol: method.marker, size: 7 },
      hoverinfo: "text",
      hovertext: cells.map((c, at) => hover(method, c, wheres[at])),
    };
  }

  function bars(method, cells) {
    return { array: cells.map((c) => finite(view.half(c))), color: method.colour, thickness: 1.2, width: 0 };
  }

  // One outline for each unbroken stretch, so that no band bridges a missing cell.
  function band(method, xs, cells) {
    const stretches = [[]];
    cells.forEach((c, at) => {
      if (Number.isFinite(view.value(c) + view.half(c))) stretches.at(-1).push([xs[at], view.value(c), view.half(c)]);
      else stretches.push([]);
    });
    const outline = stretches.flatMap((stretch) => [
      ...stretch.map(([x, y, half]) => [x, y + half]),
      ...stretch.reverse().map(([x, y, half]) => [x, y - half]),
      [null, null],
    ]);
    return {
      x: outline.map(([x]) => x),
      y: outline.map(([, y]) => y),
      mode: "lines",
      line: { width: 0 },
      fill: "toself",
      fillcolor: tint(method.colour, faded(method) ? 0 : Math.min(0.22, singled ? 1 : 1.2 / METHODS.length)),
      legendgroup: String(method.key),
      showlegend: false,
      hoverinfo: "skip",
    };
  }

  function ticks(labels) {
    if (!along.numeric) {
      const names = namedTicks(labels.map((label) => plain(label, 24)));
      return { ...names, showgrid: false, range: [-0.5, labels.length - 0.5] };
    }
    const whole = along.whole && { tickvals: labels, ticktext: labels.map(String) };
    return { type: along.scale, ...whole };
  }

  function drawCurves() {
    const positions = inOrder(along);
    const labels = positions.map((position) => along.labels[position]);
    const wheres = labels.map((label) => `${along.title} ${plain(label, 80)}`);
    const bands = [];
    const curves = METHODS.map((method, order) => {
      const cells = positions.map((position) => cell(method, moved(place, along, position)));
      const trace = { ...points(method, cells, wheres), y: cells.map((c) => finite(view.value(c))) };
      trace.zorder = METHODS.length - order;
      if (!along.numeric) {
        const shift = 0.7 * ((order + 0.5) / METHODS.length - 0.5);
        return { ...trace, x: labels.map((_, at) => at + shift), error_y: bars(method, cells) };
      }
      bands.push(band(method, labels, cells));
      return { ...trace, x: labels, mode: "lines+markers", line: { color: method.colour, dash: method.dash, width: 1.8 } };
    });
    const narrow = chart.clientWidth < 700;
    draw(chart, [...bands, ...curves], {
      height: narrow ? 640 : Math.max(480, Math.min(21 * METHODS.length + 110, 760)),
      xaxis: axis(along.title, ticks(labels)),
      yaxis: axis(valueTitle(), { autorange: view === VIEWS[0] || "reversed" }),
      showlegend: true,
      legend: { tracegroupgap: 0, itemwidth: 44, uirevision: "kept", ...(narrow && { orientation: "h", y: -0.15 }) },
    });
    note.textContent = `${along.numeric ? "Bands" : "Bars"} span ${view.spread}, and may be too narrow to see. ` +
      "Click a name to hide a method, double-click it to see it alone, and drag to zoom.";
  }

  function drawCondition() {
    const traces = METHODS.map((method, order) => {
      const cells = [cell(method, place)];
      return { ...points(method, cells, []), x: [finite(view.value(cells[0]))], y: [order], error_x: bars(method, cells) };
    });
    draw(chart, traces, {
      height: 110 + 28 * METHODS.length,
      xaxis: axis(valueTitle()),
      yaxis: axis("", { ...namedTicks(METHODS.map((method) => nameOf(method, 36))), range: [METHODS.length - 0.5, -0.5] }),
      showlegend: false,
    });
    note.textContent = `Bars span ${view.spread}.`;
  }

  function redraw() {
    if (along) drawCurves();
    else drawCondition();
    if (!chart.data.some((trace) => trace.hovertext && trace[along ? "y" : "x"].some(Number.isFinite))) {
      Plotly.relayout(chart, { annotations: [{ text: "No finite score here", xref: "paper", yref: "paper", showarrow: false }] });
    }
  }

  function rebuild() {
    controls.replaceChildren();
    labelSelectors(controls, place, [along], redraw);
    dimensionSelector(controls, "along", "against", VARYING, along, (dim) => {
      along = dim;
      rebuild();
    });
    selector(controls, "view", "show", VIEWS.map((each) => each.name), VIEWS.indexOf(view), (index) => {
      view = VIEWS[index];
      redraw();
    });
    const names = METHODS.length > 2 ? ["none", ...METHODS.map((method) => method.label)] : [];
    selector(controls, "highlight", "highlight", names, METHODS.indexOf(singled) + 1, (index) => {
      singled = METHODS[index - 1];
      redraw();
    });
    redraw();
  }

  redraws.push(redraw);
  rebuild();
})();
