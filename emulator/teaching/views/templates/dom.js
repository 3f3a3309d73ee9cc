"use strict";

// What Python worked out: `run` is one trace, and `live` is null unless a server can run more.
const page = JSON.parse(document.getElementById("data").textContent);

const byId = (id) => document.getElementById(id);
const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

// Strings among the children become text nodes, so nothing is ever read as markup.
function filled(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("--")) node.style.setProperty(key, value);
    else if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (value !== false && value !== undefined) node.setAttribute(key, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

// For example html("p.note", { title: "Hello" }, "text", node).
function html(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes.filter(Boolean));
  return filled(node, attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function show(id, ...children) {
  byId(id).replaceChildren();
  filled(byId(id), {}, children);
}

// Names come in the paper's notation: W_{1} is a file, W_{1,{2,3}} a subfile, Y_{1,2} a message.
const NAME = /[WY]_\{(?:[\d,]|\{[\d,]*\})+\}(?:#\d+)?/.source;

// A name's letter, subscript and superscript, in the notation chosen.
function spelled(name) {
  if (name[1] === "[") return [name[0], name.slice(2, -1)]; // In its author's labels: W[1,a].
  const [, letter, index, twin] = name.match(/^(.)_\{(.*)\}#?(\d*)$/);
  if (page.notation === "paper" || !page.run.lettered) {
    return [letter, letter === "Y" ? `{${index}}` : index.replace("{}", "∅"), twin];
  }
  const numbers = index.match(/\d+/g);
  if (letter === "Y") return [letter, numbers.join(""), twin];
  const file = String.fromCharCode(64 + Number(numbers.shift()));
  return [file, index.includes("{") ? numbers.join("") || "∅" : "", twin];
}

function typeset(name) {
  const [letter, below, above] = spelled(name);
  const scripts = [below && html("sub", {}, below), above && html("sup", {}, `(${above})`)];
  return html("span.name", {}, letter, scripts);
}

const fileName = (number) => `W_{${number}}`;

// A name that lights up its piece when it is pointed at.
function mention(name) {
  const pointable = pieces.has(name) ? { "data-name": name, tabindex: 0 } : {};
  return filled(typeset(name), pointable, []);
}

function sentence(text) {
  // A label may be any text, so such names are looked for as they are, the longest first.
  const own = page.run.labelled ? [...pieces.keys()].filter((name) => text.includes(name)) : [];
  own.sort((one, other) => other.length - one.length);
  const literal = (name) => name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const names = new RegExp(`(${[...own.map(literal), NAME].join("|")})`);
  return text.split(names).map((part, index) => (index % 2 ? mention(part) : part));
}

const rems = (count) => count * parseFloat(getComputedStyle(document.documentElement).fontSize);

// Text keeps its size. Where there is too much, the last spare items give way to their count.
function fit() {
  document.querySelectorAll(".shelf").forEach(fitShelf);
  for (const rest of document.querySelectorAll(".rest")) {
    const box = rest.closest("#board, .work");
    const spare = [...box.querySelectorAll(".spare")];
    const shelf = box.querySelector(".shelf");
    const isFull = () => (shelf && !fitShelf(shelf)) || box.scrollHeight > box.clientHeight + 1;
    while (spare.length && isFull()) {
      spare.pop().remove();
      rest.hidden = false;
      rest.lastChild.textContent = `${++rest.dataset.count} more`;
    }
    if (shelf) fitShelf(shelf);
  }
  // A name that is larger than its part of a picture is left to the board and the caption.
  const names = [...document.querySelectorAll(".band .name, .cache .tile .name")];
  const isCramped = (name) => {
    const { clientWidth, clientHeight } = name.closest(".band, .tile");
    return name.offsetWidth > clientWidth || name.offsetHeight > clientHeight + 2;
  };
  names.filter(isCramped).forEach((name) => (name.hidden = true));
}

// Counts what `fit` has left out, beyond the `count` items that were never drawn.
const rest = (lead, count = 0) =>
  html("span.rest", { hidden: !count, "data-count": count }, lead, `${count} more`);

// Choose the number of columns at which the items come out largest, and say if that is enough.
function fitShelf(shelf) {
  const count = shelf.children.length;
  const { width, height } = shelf.getBoundingClientRect();
  const gap = parseFloat(getComputedStyle(shelf).rowGap);
  const { aspect = 1, captionRem = 0, leastRem = 0 } = shelf.dataset;
  const labels = [...shelf.querySelectorAll("#board figcaption > *")];
  const narrowest = Math.max(rems(leastRem), ...labels.map((label) => label.offsetWidth));
  const side = (columns) => {
    const wide = (width + gap) / columns - gap;
    const tall = (height + gap) / Math.ceil(count / columns) - gap - rems(captionRem);
    return columns > 1 && wide < narrowest ? 0 : Math.floor(Math.min(wide, tall / aspect));
  };
  const best = upTo(count).reduce((one, other) => (side(other) >= side(one) ? other : one), 1);
  shelf.style.setProperty("--columns", Math.ceil(count / Math.ceil(count / best)));
  shelf.style.setProperty("--side", `${Math.max(side(best), 4)}px`);
  return side(best) >= rems(2.5);
}
