// One draw of a signal: clean, noisy and denoised.
"use strict";

(() => {
  const [controls, panels, caption] = document.querySelectorAll("#sample > :not(h2)");

  function extent(values) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const room = 0.2 * (high - low || 1);
    return [low - room, high + room];
  }

  function drawSignal(chart, sample, panel, order) {
    const line = (y, color, width) => ({ x0: sample.start, y, mode: "lines", line: { color, width }, hoverinfo: "skip" });
    const clean = sample.panels[0].data;
    const traces =
      order < 2
        ? [line(panel.data, order ? "#7b8696" : INK, order ? 0.6 : 1.2)]
        : [line(clean, "#c3cad4", 2), line(panel.data, methodOf(panel.title).colour, 1.1)];
    const small = { tickfont: { size: 11 }, automargin: false };
    const layout = {
      height: 190,
      margin: { l: 30, r: 8, t: 6, b: 22 },
      xaxis: axis("", { ...small, showgrid: false }),
      yaxis: axis("", { ...small, ...(order !== 1 && { range: extent(clean) }) }),
      showlegend: false,
    };
    draw(chart, traces, layout, [["resetScale2d"]]);
  }

  // Under the clean signal stands the noise itself, which is what a perfect method would remove.
  function showRemoved(frame, sample, panel, order) {
    const what = order ? "removed" : "the noise";
    element(frame, "p", { className: "note", textContent: what });
    if (sample.image) return element(frame, "img", { src: panel.removed, alt: `${panel.title}: ${what}` });
    const trace = { x0: sample.start, y: panel.removed, mode: "lines", line: { color: "#7b8696", width: 0.6 }, hoverinfo: "skip" };
    const small = { tickfont: { size: 11 }, automargin: false };
    const yaxis = axis("", { ...small, range: [-1.5 * sample.reach, 1.5 * sample.reach] });
    const layout = { height: 120, margin: { l: 30, r: 8, t: 6, b: 22 }, xaxis: axis("", { ...small, showgrid: false }), yaxis };
    draw(element(frame, "div"), [trace], { ...layout, showlegend: false }, [["resetScale2d"]]);
  }

  function show(index) {
    const sample = DATA.samples[index];
    panels.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
    panels.replaceChildren();
    const frames = sample.panels.map(() => element(panels, "figure"));
    sample.panels.forEach((panel, order) => {
      const title = element(frames[order], "figcaption", { textContent: panel.title });
      element(title, "span", { className: "quiet", textContent: panel.note });
      if (sample.image) element(frames[order], "img", { src: panel.data, alt: `${sample.signal}: ${panel.title}` });
      else drawSignal(element(frames[order], "div"), sample, panel, order);
      if (panel.removed) showRemoved(frames[order], sample, panel, order);
    });
    const scale = sample.image ? "All share one grey scale." : "Estimates are drawn over the clean signal, on its scale.";
    caption.textContent = `${sample.signal}. ${sample.caption} Ranks are those of this condition. ${scale}`;
  }

  selector(controls, "signal", "signal", DATA.samples.map((sample) => sample.title), 0, show);
  if (DATA.samples.length) show(0);
})();
