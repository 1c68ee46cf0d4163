// The best method in each condition, over two dimensions.
"use strict";

(() => {
  const [controls, chart, legend] = document.querySelectorAll("#winners > :not(h2)");
  const PALE = 0.3;
  const place = firstPlace();
  const across = preferred(VARYING) ?? preferred(DIMS);
  const choices = VARYING.filter((dim) => dim !== across);
  let down = choices[0] ?? DIMS.find((dim) => dim !== across);

  // Two shades for each method, and a last one for tiles with no winner.
  const shades = [...METHODS.flatMap((method) => [tint(method.colour, 1), tint(method.colour, PALE)]), "#f1f3f6"];
  const colorscale = shades.flatMap((shade, at) => [[at / shades.length, shade], [(at + 1) / shades.length, shade]]);

  function inkOn(colour) {
    const [red, green, blue] = channels(colour);
    return 0.299 * red + 0.587 * green + 0.114 * blue > 135 ? INK : "#fff";
  }

  function tile(row, column) {
    const at = moved(moved(place, down, row), across, column);
    const all = METHODS.map((method, order) => ({ method, order, ...cell(method, at) }));
    const [best, ...others] = all.filter((c) => c.rank > 0).sort((a, b) => a.rank - b.rank);
    const total = (name) => all.reduce((sum, c) => sum + c[name], 0);
    const lacking = shortfall({ failed: total("failed"), pending: total("pending") }).join(", ");
    const where = `${down.title} ${plain(down.labels[row], 80)}, ${across.title} ${plain(across.labels[column], 80)}`;
    const lines = (...parts) => [...parts, where, lacking].filter(Boolean).join("<br>");
    if (!best) return { shade: shades.length - 1, text: lacking ? "!" : "–", ink: INK, hover: lines("No winner") };
    const tied = others.filter((c) => c.tied).map((c) => nameOf(c.method, 40));
    const margin = tied.length
      ? `tied with ${tied.slice(0, 3).join(", ")}${tied.length > 3 ? ` and ${tied.length - 3} more` : ""}`
      : others.length && `${amount(others[0].gap)} ahead of ${nameOf(others[0].method, 80)}`;
    return {
      method: best.method,
      shade: 2 * best.order + (tied.length > 0),
      text: `${tied.length ? "≈" : ""}${best.method.key}${lacking ? "!" : ""}`,
      ink: tied.length ? INK : inkOn(best.method.colour),
      hover: lines(`<b>${nameOf(best.method, 80)}</b> ${figure(best.mean)} ± ${amount(best.se)}`, margin),
    };
  }

  function redraw() {
    const [rows, columns] = [inOrder(down), inOrder(across)];
    const tiles = rows.map((row) => columns.map((column) => tile(row, column)));
    const field = (name) => tiles.map((row) => row.map((each) => each[name]));
    const ticks = (dim, positions) => ({
      ...namedTicks(positions.map((position) => plain(dim.labels[position], 24))),
      showgrid: false,
      showline: false,
      ticks: "",
      fixedrange: true,
    });
    const heatmap = { type: "heatmap", z: field("shade"), zmin: -0.5, zmax: shades.length - 0.5, colorscale };
    const keys = {
      x: tiles.flatMap((row) => [...row.keys()]),
      y: tiles.flatMap((row, at) => row.map(() => at)),
      mode: "text",
      text: field("text").flat(),
      textfont: { color: field("ink").flat(), size: Math.min(13, (0.4 * chart.clientWidth) / columns.length) },
      hoverinfo: "skip",
    };
    const width = Math.min(1, (140 * columns.length) / chart.clientWidth);
    draw(
      chart,
      [{ ...heatmap, xgap: 2, ygap: 2, showscale: false, hoverinfo: "text", hovertext: field("hover") }, keys],
      {
        height: 85 + 38 * rows.length,
        xaxis: axis(across.title, { ...ticks(across, columns), range: [-0.5, columns.length - 0.5], domain: [0, width] }),
        yaxis: axis(down.name === "signal" ? "" : down.title, { ...ticks(down, rows), range: [rows.length - 0.5, -0.5] }),
        showlegend: false,
      },
      [["toImage"]],
    );
    const winners = new Set(field("method").flat());
    legend.replaceChildren();
    for (const method of METHODS.filter((each) => winners.has(each))) {
      const item = element(legend, "li");
      element(item, "b", { textContent: method.key, style: `background: ${method.colour}; color: ${inkOn(method.colour)}` });
      item.append(method.label);
    }
  }

  function rebuild() {
    controls.replaceChildren();
    labelSelectors(controls, place, [across, down], redraw);
    dimensionSelector(controls, "rows", "rows", choices, down, (dim) => {
      down = dim;
      rebuild();
    });
    redraw();
  }

  redraws.push(redraw);
  rebuild();
})();
