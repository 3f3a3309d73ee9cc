// Steps and plays through the scenes.

const CHAPTERS = {
  library: "Files",
  cut: "Cut",
  cache: "Caches",
  demand: "Demand",
  send: "Multicasts",
  skip: "Left out",
  result: "Result",
};
// The panel that each kind of scene speaks of. The others speak of the link.
const SUBJECTS = {
  library: "server",
  cut: "server",
  cache: "users",
  demand: "users",
  result: "load",
};
const SCENE_MILLISECONDS = 2600;

let at = 0;
let timer = null;

const lastScene = () => page.run.scenes.length - 1;
const firstOf = (kind) => page.run.scenes.findIndex((scene) => scene.kind === kind);
const chapters = () => Object.keys(CHAPTERS).filter((kind) => firstOf(kind) >= 0);
const chapter = () => chapters().findLast((kind) => firstOf(kind) <= at);

// `anchor` is the id of a control that was just used, which must stay where it is on the screen.
function go(scene, anchor) {
  at = Math.min(Math.max(scene, 0), lastScene());
  const focused = document.activeElement.id;
  const anchorTop = byId(anchor)?.getBoundingClientRect().top;
  const state = stateAt(at);
  show("title", state.scene.title);
  show("text", sentence(state.scene.text));
  drawStage(state);
  drawBars(state);
  drawControls();
  fit();
  fitMenus();
  if (focused) byId(focused)?.focus({ preventScroll: true });
  if (at === lastScene()) pause();
  if (byId(anchor)) scrollToPut(byId(anchor), anchorTop);
  else if (at) scrollToPut(byId(subjectOf(state)), 0);
  else scrollTo(0, 0);
  keepInAddress();
}

function subjectOf({ scene: { kind, message }, steps }) {
  if (kind === "decode") return `user-${steps[0].user}`;
  return kind === "cache" && message ? "link" : (SUBJECTS[kind] ?? "link");
}

// Where the page scrolls, put a node this far from the top, but not behind the caption.
function scrollToPut(node, top) {
  const least = node.closest("main") ? byId("caption").offsetHeight + rems(0.7) : 0;
  scrollBy(0, node.getBoundingClientRect().top - Math.max(top, least));
}

// Reloading, or a bookmark, then leads back to this very step. A notebook's frame has no address.
function keepInAddress() {
  if (location.protocol === "about:") return;
  const state = new URLSearchParams({ ...shownSetting(), notation: page.notation, step: at + 1 });
  history.replaceState(null, "", `#${decodeURIComponent(state)}`);
}

function followAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const scene = (parseInt(given.get("step")) || 1) - 1;
  if (["paper", "textbook"].includes(given.get("notation"))) page.notation = given.get("notation");
  const shown = shownSetting();
  const setting = [...given].filter(([key]) => Object.hasOwn(shown, key));
  start(page.run, scene);
  if (setting.some(([key, value]) => value !== String(shown[key]))) {
    ask(new URLSearchParams(setting), scene);
  }
}

function drawControls() {
  const button = (kind) => {
    const current = kind === chapter() && "step";
    const attributes = {
      id: `to-${kind}`,
      "aria-current": current,
      onclick: () => jump(firstOf(kind)),
    };
    return html("button", attributes, CHAPTERS[kind]);
  };
  show("chapters", chapters().map(button));
  show("count", `${at + 1} / ${lastScene() + 1}`);
  const [letter, below] = page.notation === "paper" ? ["A", "2"] : ["W", "1,{2}"];
  show("notation", `Write ${letter}`, html("sub", {}, below));
  byId("notation").hidden = !page.run.lettered;
  Object.assign(byId("seek"), { max: lastScene() + 1, value: at + 1 });
  // A button that was really disabled would drop the keyboard's focus.
  byId("back").setAttribute("aria-disabled", at === 0);
  byId("next").setAttribute("aria-disabled", at === lastScene());
}

function jump(scene, anchor) {
  pause();
  go(scene, anchor);
}

function pause() {
  clearInterval(timer);
  timer = null;
  show("play", "Play");
}

function playOrPause() {
  if (timer) return pause();
  timer = setInterval(() => go(at + 1), SCENE_MILLISECONDS);
  show("play", "Pause");
  go(at === lastScene() ? 0 : at + 1);
}

// Show a run, by default from the start of the chapter that was open.
function start(run, scene, anchor) {
  const open = chapter();
  byId("error").hidden = true;
  takeRun(run);
  drawSetting();
  drawCurve();
  jump(scene ?? (firstOf(open) >= 0 ? firstOf(open) : firstOf("demand")), anchor);
}

// Page Up and Page Down are what a presenter's clicker sends.
const KEYS = {
  ArrowRight: () => jump(at + 1),
  PageDown: () => jump(at + 1),
  ArrowLeft: () => jump(at - 1),
  PageUp: () => jump(at - 1),
  Home: () => jump(0),
  End: () => jump(lastScene()),
  " ": playOrPause,
};

document.addEventListener("keydown", (event) => {
  const { key, target, altKey, ctrlKey, metaKey } = event;
  // Lists and numbers are set with Up and Down, so Left and Right can go on stepping.
  const own = key.startsWith("Arrow")
    ? "input:not([type=number])"
    : `input, select${key === " " ? ", button" : ""}`;
  const taken = target.closest(own) && !key.startsWith("Page");
  if (!byId("error").hidden) return; // There is no run to step through.
  if (!KEYS[key] || taken || altKey || ctrlKey || metaKey) return;
  event.preventDefault();
  KEYS[key]();
});
byId("back").addEventListener("click", () => jump(at - 1));
byId("next").addEventListener("click", () => jump(at + 1));
byId("play").addEventListener("click", playOrPause);
byId("seek").addEventListener("input", ({ target }) => jump(target.value - 1));
byId("notation").addEventListener("click", () => {
  page.notation = page.notation === "paper" ? "textbook" : "paper";
  go(at, "notation");
});
// A phone, whose caption is sticky, changes height as it scrolls. Drawing would close an open menu.
let lastWidth = innerWidth;
window.addEventListener("resize", () => {
  if (innerWidth !== lastWidth || getComputedStyle(byId("caption")).position !== "sticky") go(at);
  lastWidth = innerWidth;
});

window.addEventListener("hashchange", followAddress);

history.scrollRestoration = "manual";
followAddress();
