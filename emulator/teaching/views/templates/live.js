// The setting. On a live page it is a form, and each change has the server run the engine again.

const SLIDER_STEPS_A_USER = 4; // So the slider stops at each whole t = KM/N, and three times between.

const IDLE = "-";
const ARROW_PIXELS = 20;

let lastAsked = 0;

const greatestDivisor = (a, b) => (b ? greatestDivisor(b, a % b) : a);

function sliderCache() {
  const { value, max } = byId("slider");
  const top = value * page.run.file_count;
  const common = greatestDivisor(top, Number(max));
  return max / common === 1 ? `${top / common}` : `${top / common}/${max / common}`;
}

// The form's setting. Requests are kept where they can be, and new users get files in turn.
function query() {
  const { run, live } = page;
  const setting = Object.fromEntries(live.free.map((key) => [key, byId(`set-${key}`)?.value]));
  const files = Number(setting.files ?? run.file_count);
  const users = Math.min(Number(setting.users ?? run.users), 99);
  const request = (user) => {
    const file = byId(`request-${user}`)?.value ?? user;
    return file === IDLE ? IDLE : ((Number(file) - 1) % files) + 1;
  };
  return new URLSearchParams({ ...setting, demand: upTo(users).map(request).join(",") });
}

// The setting of the run that is shown, in the form that the server takes.
function shownSetting() {
  const { run, live } = page;
  const demand = run.demand.map((file) => file ?? IDLE).join(",");
  const all = { ...run, files: run.file_count, demand };
  return Object.fromEntries((live?.free ?? []).map((key) => [key, all[key]]));
}

const runAgain = ({ target }) => ask(query(), undefined, target.id);

async function ask(setting, scene, anchor) {
  const asked = ++lastAsked;
  document.body.setAttribute("aria-busy", "true");
  const answer = await fetch(`run?${setting}`)
    .then((response) => response.json())
    .catch(() => ({ error: "the server does not answer; start it again in its terminal" }));
  if (asked !== lastAsked) return;
  const { error, run } = answer;
  if (run) start(run, scene, anchor);
  else refuse(error);
  document.body.removeAttribute("aria-busy");
}

// The form keeps the refused setting, as it may be one step on the way to a good one.
function refuse(error) {
  pause();
  const undo = { id: "undo", type: "button", onclick: () => start(page.run, at) };
  byId("error").hidden = false;
  show(
    "error",
    html("p", {}, `Cannot show that: ${error}`),
    html("button", undo, "Back to the last run"),
  );
}

function picker(attributes, chosen, options) {
  const option = ([value, label]) => html("option", { value, selected: value === chosen }, label);
  return html("select", { ...attributes, onchange: runAgain, onfocus: pause }, options.map(option));
}

const menuLetter = (file) => spelled(fileName(file)).join("");

// A closed menu would cut off the end of a long name, where names most often differ.
function fitMenus() {
  const ruler = new OffscreenCanvas(1, 1).getContext("2d");
  for (const menu of document.querySelectorAll(".user select")) {
    if (menu.value === IDLE) continue;
    ruler.font = getComputedStyle(menu).font;
    const [option] = menu.selectedOptions;
    const tail = [...page.run.menu[menu.value - 1]];
    while (tail.shift() && ruler.measureText(option.text).width > menu.clientWidth - ARROW_PIXELS) {
      option.text = `${menuLetter(menu.value)} …${tail.join("")}`;
    }
  }
}

function requestPicker(user) {
  const { menu, demand } = page.run;
  const options = menu.map((name, place) => [place + 1, `${menuLetter(place + 1)} ${name}`]);
  const attributes = { id: `request-${user}`, "aria-label": `The file that user ${user} wants` };
  return picker(attributes, demand[user - 1] ?? IDLE, [...options, [IDLE, "nothing"]]);
}

function drawSetting() {
  const { run, live } = page;
  const steps = SLIDER_STEPS_A_USER * run.users;
  const input = (key, attributes) =>
    html("input", { id: `set-${key}`, onchange: runAgain, ...attributes });
  const slider = () =>
    html("input", {
      id: "slider",
      type: "range",
      max: steps,
      "aria-label": "Cache size M",
      oninput: () => (byId("set-cache").value = sliderCache()),
      onchange: runAgain,
    });
  const schemes = live?.schemes.map((name) => [name, name]);
  const fields = [
    ["files", "files", "N", run.file_count, () => input("files", { type: "number", min: 1 })],
    ["users", "users", "K", run.users, () => input("users", { type: "number", min: 1 })],
    ["cache", "cache", "M", run.cache, () => [input("cache", { maxlength: 20 }), slider()]],
    ["scheme", "scheme", "", run.scheme, () => picker({ id: "set-scheme" }, run.scheme, schemes)],
  ];
  // The controls stay from run to run, so that typing and dragging are not cut short.
  if (!byId("setting").children.length) {
    const field = ([key, word, letter, , control]) => {
      const value = live?.free.includes(key) ? control() : html("output", { id: `set-${key}` });
      return html(
        "label",
        {},
        html("span", {}, word, letter && [" ", html("var", {}, letter)]),
        value,
      );
    };
    show("setting", fields.map(field));
  }
  for (const [key, , , value] of fields) {
    if (byId(`set-${key}`) !== document.activeElement) byId(`set-${key}`).value = value;
  }
  if (byId("slider")) {
    byId("slider").max = steps;
    byId("slider").value = Math.round((steps * run.cache_files) / run.file_count);
  }
}

byId("setting").addEventListener("submit", (event) => event.preventDefault());
// The cache's field and slider use the arrow keys, and hand them back once they are set.
byId("setting").addEventListener("keyup", ({ key, target }) => key === "Enter" && target.blur());
byId("setting").addEventListener("pointerup", ({ target }) => {
  if (target.id === "slider") setTimeout(() => target.blur());
});
