// The running bars and the memory-load curve.

const decimal = (value) => String(Number(value.toFixed(3)));

function drawBars({ sent, scene }) {
  const { loads, payload_bits } = page.run;
  const bits = sent.reduce((sum, message) => sum + message.size_bits, 0);
  const longest = Math.max(...loads.map(({ files }) => files)) || 1;
  // The rows stay from scene to scene, so that the first bar can be seen to grow.
  if (!byId("bars").children.length) {
    const row = () =>
      html("div.bar", {}, html("span"), html("b"), html("div.track", {}, html("i")));
    show("bars", loads.map(row));
  }
  loads.forEach(({ label, files }, place) => {
    const running = place === 0 && scene.kind !== "result";
    const value = running ? (files * bits) / (payload_bits || 1) : files;
    const [name, figure, track] = byId("bars").children[place].children;
    name.textContent = running ? "sent so far" : label;
    figure.textContent = decimal(value);
    track.style.setProperty("--share", value / longest);
  });
}

function drawCurve() {
  const { curves, loads, file_count, cache, cache_files } = page.run;
  const [width, height, left, top, right, bottom] = [240, 200, 26, 10, 230, 174];
  const load = loads[0].files;
  const heights = curves.flatMap(({ points }) => points.map(([, files]) => files));
  const highest = Math.ceil(Math.max(...heights, ...loads.map(({ files }) => files))) || 1;
  const x = (share) => left + (right - left) * share;
  const y = (files) => bottom - ((bottom - top) * files) / highest;
  const text = (attributes, words) => svg("text", attributes, words);
  const [atX, atY] = [x(cache_files / file_count), y(load)];
  const key = (name, mark) => html("li", {}, svg("svg", { viewBox: "0 0 24 12" }, mark), name);
  show(
    "curve",
    svg(
      "svg",
      {
        viewBox: `0 0 ${width} ${height}`,
        role: "img",
        "aria-label": `At M = ${cache} the measured load is ${decimal(load)}`,
      },
      svg("path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` }),
      [0, highest].map((tick) =>
        text({ x: left - 7, y: y(tick) + 5, "text-anchor": "end" }, `${tick}`),
      ),
      text(
        { x: right, y: bottom + 20, "text-anchor": "middle" },
        cache_files < 0.75 * file_count && `${file_count}`,
      ),
      curves.map(({ name, points }) => {
        return svg("polyline", {
          class: name,
          points: points.map(([m, r]) => `${x(m)},${y(r)}`).join(" "),
        });
      }),
      svg("path", { class: "guide", d: `M${atX} ${bottom}V${atY}` }),
      svg("circle", { id: "point", cx: atX, cy: atY, r: 6 }),
      text(
        {
          class: "here",
          x: Math.min(Math.max(atX, 45), 200),
          y: bottom + 20,
          "text-anchor": "middle",
        },
        `M = ${cache}`,
      ),
    ),
    html(
      "ul",
      {},
      curves.map(({ name }) => key(name, svg("polyline", { class: name, points: "0,6 24,6" }))),
      key("measured", svg("circle", { cx: 12, cy: 6, r: 5 })),
    ),
    html("p.aside", {}, "Lines: theory, this demand"),
  );
}
