// Subfiles and messages, drawn from their real bytes as pictures, or else as labelled blocks.

const MOST_NAMED_BANDS = 12;

let pieces; // Every subfile, message and cached XOR of the run, by name.
let palette;

function takeRun(run) {
  page.run = run;
  const all = [...run.subfiles, ...run.messages, ...run.xors];
  pieces = new Map(all.map((piece) => [piece.name, piece]));
  palette = run.pictures && bytesOf(run.pictures.palette);
}

const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const subfilesOf = (file) => page.run.subfiles.filter((subfile) => subfile.file === file);
const isMain = (name) => !pieces.get(name).leftover;
const whole = (subfile) => ({ subfile: subfile.name, start_bit: 0, stop_bit: subfile.size_bits });

// A colour only repeats what a label says.
function tint(file) {
  const place = page.run.files.findIndex(({ number }) => number === file);
  return { "--tint": `var(--file-${place % 7})` };
}

// `known` gives, for each pixel, how many of its eight bits are there.
function painted(base64, known, colour) {
  const bytes = bytesOf(base64);
  const width = Math.min(page.run.pictures.side, bytes.length);
  const image = new ImageData(width, Math.ceil(bytes.length / width));
  bytes.forEach((index, pixel) => {
    for (let part = 0; part < 3; part++) {
      image.data[4 * pixel + part] = colour ? colour[part] : palette[3 * index + part];
    }
    image.data[4 * pixel + 3] = known ? 32 * known[pixel] : 255;
  });
  const canvas = html("canvas", { width, height: image.height, "aria-hidden": "true" });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// `parts` are ranges of bits in subfiles.
function knownBits(parts) {
  const known = new Uint8Array(page.run.pictures.side ** 2);
  for (const { subfile, start_bit, stop_bit } of parts) {
    let passed = 0;
    for (const [first, last] of pieces.get(subfile).spans) {
      const start = first + Math.max(start_bit - passed, 0);
      const stop = Math.min(first + stop_bit - passed, last);
      for (let pixel = start >> 3; start < stop && 8 * pixel < stop; pixel++) {
        known[pixel] += Math.min(stop, 8 * pixel + 8) - Math.max(start, 8 * pixel);
      }
      passed += last - first;
    }
  }
  return known;
}

// A file as one party has it: `parts` of `bytes`. `marked` names the subfiles to draw the eye to.
function sheet({ file, bytes, parts, cut, marked = [], label }) {
  const { pictures, scattered } = page.run;
  const subfiles = subfilesOf(file).filter(({ leftover }) => !leftover);
  const leftovers = subfilesOf(file).filter(({ leftover }) => leftover);
  const total = (some) => some.reduce((sum, { size_bits }) => sum + size_bits, 0);
  const bitsOf = (some) =>
    parts
      .filter((part) => some.some(({ name }) => name === part.subfile))
      .reduce((sum, part) => sum + part.stop_bit - part.start_bit, 0);
  const band = (subfile) => {
    const bits = bitsOf([subfile]);
    const state = `${bits ? "held" : "lacking"}.${marked.includes(subfile.name) ? "marked" : ""}`;
    const sizes = { "--bits": subfile.size_bits, "--known": bits / subfile.size_bits };
    return html(
      `div.band.${state}`,
      { "data-name": subfile.name, ...sizes },
      subfiles.length <= MOST_NAMED_BANDS && typeset(subfile.name),
    );
  };
  // Areas go by bits. Many blocks share each row, so that their names still fit.
  const across = pictures ? 1 : Math.ceil(Math.sqrt(subfiles.length / 4));
  const rows = upTo(Math.ceil(subfiles.length / (across || 1))).map((row) => {
    const some = subfiles.slice((row - 1) * across, row * across);
    return html("div.row", { "--bits": total(some) }, some.map(band));
  });
  const sliver =
    leftovers.length > 0 &&
    html(`div.sliver.${bitsOf(leftovers) ? "held" : "lacking"}`, {
      title: `Left over: ${total(leftovers)} bit${total(leftovers) > 1 ? "s" : ""}`,
    });
  return html(
    `div.sheet.${pictures ? "picture" : "blocks"}.${cut ? "cut" : "uncut"}`,
    { role: "img", "aria-label": label, "data-file": file, ...tint(file) },
    pictures && painted(bytes, knownBits(parts)),
    cut && !(pictures && scattered) && html("div.bands", {}, rows, sliver),
  );
}

// A piece's height over its width. Thin strips of picture are all stretched by one factor. Blocks
// are all alike, as their sizes may be far apart.
function aspectOf(name) {
  const { pictures, subfiles } = page.run;
  if (!pictures) return 0.3;
  const longest = Math.max(...subfiles.map(({ size_bits }) => size_bits));
  const unit = Math.min(8 * pictures.side ** 2, longest / 0.3);
  return Math.max(pieces.get(name).size_bits / unit, 0.1);
}

// One piece by itself. `bytes` stands in for its own where a user has worked them out.
function tile(name, { note, bytes, aspect = aspectOf(name) } = {}) {
  const { pictures, labelled } = page.run;
  const piece = pieces.get(name);
  const kind = piece.file ? "subfile" : `message.${piece.sent || labelled ? "sent" : "unsent"}`;
  return html(
    `figure.tile.${kind}`,
    { "data-name": name, tabindex: 0, "--aspect": aspect, ...(piece.file && tint(piece.file)) },
    html(
      "div.face",
      {},
      pictures ? painted(bytes ?? pictures.pieces[name]) : html("small", {}, piece.size),
    ),
    html("figcaption", {}, typeset(name), note && html("small", {}, note)),
  );
}

// Light up a piece wherever it shows, and a message's terms with it.
function light(name) {
  const names = name ? [name, ...(pieces.get(name).terms ?? [])] : [];
  for (const node of document.querySelectorAll("[data-name]")) {
    node.classList.toggle("lit", names.includes(node.dataset.name));
  }
  document.querySelectorAll(".veil").forEach((veil) => veil.remove());
  const { pictures, scattered } = page.run;
  if (!pictures || !scattered) return;
  // Scattered bits have no outline, so everything else is darkened.
  const subfiles = names.map((each) => pieces.get(each)).filter((piece) => piece.file);
  for (const file of new Set(subfiles.map((subfile) => subfile.file))) {
    const lit = knownBits(subfiles.filter((subfile) => subfile.file === file).map(whole));
    const dark = lit.map((bits) => Math.max(7 - 2 * bits, 0));
    for (const node of document.querySelectorAll(`.sheet[data-file="${file}"]`)) {
      node.append(filled(painted(pictures.files[file], dark, [0, 0, 0]), { class: "veil" }, []));
    }
  }
}

for (const type of ["pointerover", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    light(target.closest("[data-name]")?.dataset.name);
  });
}
