// The whole comparison: two methods signal by signal, mean ranks, and quality against time.
"use strict";

(() => {
  const [BETTER, WORSE, FAINT] = ["#0072b2", "#d55e00", "#8b95a3"];
  const MOST_NAMED = 40;
  const finite = (value) => (Number.isFinite(Number(value)) ? Number(value) : null);
  let pair;

  // A section with nothing to show goes, and so does its link.
  function partsOf(id, shown) {
    for (const part of document.querySelectorAll(`#${id}, nav [href="#${id}"]`)) part.hidden = !shown;
    return shown && document.querySelectorAll(`#${id} > :not(h2)`);
  }

  function leadToSamples(note, signal) {
    const index = DATA.samples.findIndex((sample) => sample.signal === signal);
    if (index >= 0) {
      element(note, "a", { href: "#sample", textContent: "See its sample." }).addEventListener("click", () => {
        const select = document.querySelector("#sample select");
        if (!select) return;
        select.selectedIndex = index;
        select.dispatchEvent(new Event("change"));
      });
    }
    const quoted = (...texts) => texts.map((text) => JSON.stringify(text)).join(", ");
    const cube = DATA.tunedBy ? `cube.bench.tune(${quoted(DATA.tunedBy)})` : "cube";
    note.append(" The samples of its worst draw: ");
    element(note, "code", { textContent: `${cube}.bench.worst_case(${quoted(...pair.map((each) => each.label), metric.name)})` });
  }

  function drawDifferences(chart, note) {
    const mean = (method, at) => Number(metric.bySignal[method.index * DATA.signals.length + at]);
    const bars = DATA.signals
      .map((signal, at) => ({ signal, gap: mean(pair[0], at) - mean(pair[1], at) }))
      .filter(({ gap }) => !Number.isNaN(gap))
      .sort((a, b) => metric.sign * (a.gap - b.gap));
    const named = bars.length <= MOST_NAMED;
    const trace = {
      type: "bar",
      y: bars.map(({ gap }) => finite(gap)),
      marker: { color: bars.map(({ gap }) => (metric.sign * gap < 0 ? WORSE : BETTER)) },
      hoverinfo: "text",
      hovertext: bars.map(({ signal, gap }) => `<b>${plain(signal, 80)}</b><br>${amount(gap)}`),
    };
    const ticks = namedTicks(named ? bars.map(({ signal }) => plain(signal, 24)) : []);
    draw(chart, [trace], {
      height: 380,
      bargap: named ? 0.2 : 0,
      hovermode: "x",
      xaxis: axis("signals, from the worst case to the best", { ...ticks, showgrid: false, tickangle: -40 }),
      yaxis: axis(`difference in ${metric.title}`, { zeroline: true, zerolinecolor: INK }),
    });
    const count = (side) => bars.filter(({ gap }) => side * metric.sign * gap > 0).length;
    note.textContent = `${pair[0].label} is better than ${pair[1].label} on ${count(1)} of ${bars.length} signals and ` +
      `worse on ${count(-1)}, on average over the conditions. `;
    if (!bars.length) return;
    note.append(`Its worst case is ${bars[0].signal}, at ${`${figure(bars[0].gap)} ${metric.units}`.trim()}. `);
    leadToSamples(note, bars[0].signal);
  }

  function differences() {
    const parts = partsOf("differences", DATA.signals.length > 1 && metric.pair.length > 1);
    if (!parts) return;
    const [controls, chart, note] = parts;
    pair ??= metric.pair.map(methodOf);
    controls.replaceChildren();
    ["method", "minus"].forEach((title, side) => {
      selector(controls, title, title, METHODS.map((each) => each.label), METHODS.indexOf(pair[side]), (index) => {
        pair[side] = METHODS[index];
        drawDifferences(chart, note);
      });
    });
    drawDifferences(chart, note);
  }

  function ranks() {
    const parts = partsOf("ranks", Boolean(metric.ranks));
    if (!parts) return;
    const [chart, note] = parts;
    const { leaders, bars, caption } = metric.ranks;
    const line = (x, y, color, width) => ({ x, y, mode: "lines", line: { color, width }, hoverinfo: "skip" });
    const narrow = chart.clientWidth < 700;
    const names = leaders.map(([label, rank]) => `${plain(label, narrow ? 12 : 32)}  <b>${rank.toFixed(1)}</b>`);
    const room = Math.min(narrow ? 115 : 280, 50 + 7.5 * Math.max(...leaders.map(([label]) => label.length)));
    const deepest = Math.max(...leaders.map(([, , depth]) => depth));
    const traces = [
      ...leaders.map(([, rank, depth, end]) => line([rank, rank, end], [0, depth, depth], FAINT, 1)),
      ...bars.map(([first, last, depth]) => line([first - 0.02, last + 0.02], [depth, depth], BETTER, 4)),
    ];
    const annotations = leaders.map(([, , y, x], at) => (
      { x, y, text: names[at], xanchor: x === 1 ? "right" : "left", showarrow: false, font: { size: narrow ? 11 : 13 } }
    ));
    const scale = { side: "top", showgrid: false, showline: true, ticks: "outside", fixedrange: true };
    draw(chart, traces, {
      height: 80 + 22 * deepest,
      margin: { l: room, r: room, t: 40, b: 10 },
      xaxis: axis("", { ...scale, range: [0.98, leaders.length + 0.02], dtick: Math.ceil(leaders.length / (narrow ? 4 : 15)) }),
      yaxis: { visible: false, fixedrange: true, range: [deepest + 0.6, 0] },
      annotations,
      showlegend: false,
    }, [["toImage"]]);
    note.textContent = `${caption} A bar joins methods that can't be told apart by their ranks (Nemenyi's test at 95%, ` +
      "after Demšar, 2006). Ranks ignore the size of a difference, so this can differ from the verdict.";
  }

  function time() {
    const parts = partsOf("time", Boolean(metric.time));
    if (!parts) return;
    const of = (name, method) => finite(metric.time[name][method.index]);
    const onFront = (method) => metric.time.front[method.index];
    const best = METHODS.filter(onFront).sort((a, b) => of("seconds", a) - of("seconds", b));
    const front = {
      x: best.map((method) => of("seconds", method)),
      y: best.map((method) => of("mean", method)),
      mode: "lines",
      line: { color: FAINT, width: 1.2, shape: "hv" },
      hoverinfo: "skip",
      showlegend: false,
    };
    const points = METHODS.map((method) => ({
      x: [of("seconds", method)],
      y: [of("mean", method)],
      name: `${method.key} ${nameOf(method, 36)}`,
      mode: "markers+text",
      text: onFront(method) ? `<b>${method.key}</b>` : String(method.key),
      textposition: "top left",
      marker: { color: method.colour, symbol: method.marker + (onFront(method) ? "" : "-open"), size: 10 },
      error_y: { array: [of("half", method)], color: tint(method.colour, 0.5), thickness: 1, width: 0 },
      hoverinfo: "text",
      hovertext: `<b>${nameOf(method, 80)}</b><br>${amount(of("mean", method) ?? NaN)} in ${of("seconds", method)?.toPrecision(2)} s`,
    }));
    const narrow = parts[0].clientWidth < 700;
    draw(parts[0], [front, ...points], {
      height: narrow ? 640 : Math.max(420, Math.min(21 * METHODS.length + 80, 720)),
      xaxis: axis("time of one call (s)", { type: "log", dtick: "D2", tickformat: "~g" }),
      yaxis: axis(metric.title),
      showlegend: true,
      legend: narrow ? { orientation: "h", y: -0.15 } : {},
    });
  }

  for (const picture of [differences, ranks, time]) {
    redraws.push(picture);
    picture();
  }
})();
