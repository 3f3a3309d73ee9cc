// The server, the link and the users, as they stand in one scene.

const MOST_TILES = 12;
const MOST_CACHED_TILES = 8;
const ROOMY_USERS = 4;

// What has happened by the end of scene `at`.
function stateAt(at) {
  const { scenes, decoding, messages } = page.run;
  const past = scenes.slice(0, at + 1);
  const reached = (kind) => past.some((scene) => scene.kind === kind);
  const ofKind = (kind) => past.filter((scene) => scene.kind === kind);
  const scene = scenes[at];
  return {
    scene,
    cut: reached("cut"),
    cached: reached("cache"),
    asked: reached("demand"),
    sent: [
      ...ofKind("send").map(({ message }) => pieces.get(message)),
      ...messages.filter(({ sent, leftover }) => sent && leftover && reached("leftover")),
    ],
    done: [...ofKind("decode"), ...ofKind("leftover")].flatMap(({ steps }) =>
      steps.map((place) => decoding[place]),
    ),
    steps: scene.steps.map((place) => ({ ...decoding[place], place })),
  };
}

const active = (users) => users.filter((user) => page.run.demand[user - 1] !== null);

// A line under a tile, such as "cached by user 2" or "wanted by 1 and 3".
function naming(lead, users) {
  if (users.length < 2) return `${lead} ${users.length ? `user ${users[0]}` : "no user"}`;
  return `${lead} ${users.length > 2 ? `${users.length} users` : users.join(" and ")}`;
}

function drawServer({ scene, cut }) {
  const { files, file_count, pictures } = page.run;
  const summing = scene.message && ["send", "cache"].includes(scene.kind);
  const marked = summing ? pieces.get(scene.message).terms : [];
  const named = files.length <= 6 || !pictures;
  const figures = files.map(({ number, name, size }) => {
    const parts = subfilesOf(number).map(whole);
    const label = `${name}, ${size}`;
    return html(
      "figure",
      { "data-tip": label, tabindex: 0 },
      sheet({ file: number, bytes: pictures?.files[number], parts, cut, marked, label }),
      html(
        "figcaption",
        {},
        typeset(fileName(number)),
        named && html("span.tail", {}, html("bdi", {}, name)),
      ),
    );
  });
  const hidden = file_count - files.length;
  show(
    "library",
    html("div.shelf", { "data-caption-rem": 1.6, "data-least-rem": named && 5 }, figures),
    hidden > 0 && html("p.aside", {}, `and ${hidden} more that nobody asks for`),
  );
}

// Left-over bits are mentioned and not drawn, unless there is nothing else.
function gallery(all, note) {
  if (!all.length) return html("p.idle", {}, "Nothing.");
  const names = all.some(isMain) ? all.filter(isMain) : all;
  const tiles = names.slice(0, MOST_TILES).map((name) => tile(name, { note: note(pieces.get(name)) }));
  tiles.slice(1).forEach((node) => node.classList.add("spare"));
  const aspect = Math.max(...names.map(aspectOf));
  const leftovers = names.length < all.length && " and a few left-over bits";
  return [
    html("div.shelf", { "data-aspect": aspect, "data-caption-rem": 2.7 }, tiles),
    html("p.aside", {}, rest("and ", names.length - tiles.length), leftovers),
  ];
}

// The XOR of the operands is the total.
function equation([first, ...others], total) {
  const sign = (text, label) => html("span.sign", { role: "img", "aria-label": label }, text);
  return html(
    `div.equation.${others.length > 3 ? "long" : ""}`,
    {},
    html("div.term", {}, first),
    others.map((operand) => html("div.term.spare", {}, sign("⊕", "XOR"), operand)),
    rest("⊕ "),
    html("div.term", {}, sign("=", "equals"), total),
  );
}

function board({ scene, steps, sent }) {
  const { run } = page;
  if (scene.kind === "library")
    return ["Shared link", html("p.idle", {}, "Every user hears all that is sent here.")];
  const xor = run.xors.find(({ name }) => name === scene.message);
  if (xor) {
    const terms = xor.terms.map((name) => tile(name));
    return [`In user ${xor.users[0]}'s cache`, equation(terms, tile(xor.name))];
  }
  if (scene.kind === "cut" || scene.kind === "cache") {
    const names = subfilesOf(run.first_file).map(({ name }) => name);
    const title = ["The subfiles of ", typeset(fileName(run.first_file))];
    const mixed = (name) => run.xors.some(({ terms }) => terms.includes(name));
    const note = ({ name, users }) =>
      mixed(name) && !users.length ? "cached in an XOR" : naming("cached by", users);
    return [title, gallery(names, note)];
  }
  if (scene.kind === "demand") {
    const lacks = Object.entries(run.missing)
      .flatMap(([user, names]) => names.map((subfile) => ({ user: Number(user), subfile })))
      .filter(({ subfile }) => pieces.has(subfile))
      .concat(run.decoding);
    const lacking = [...new Set(lacks.map(({ subfile }) => subfile))];
    const lackers = ({ name }) => {
      const users = lacks.filter((step) => step.subfile === name).map(({ user }) => user);
      return naming("wanted by", [...new Set(users)]);
    };
    return ["What the users still lack", gallery(lacking, lackers)];
  }
  if (scene.kind === "result" || scene.kind === "leftover") {
    const isAll = scene.kind === "result";
    const names = sent.filter(({ leftover }) => isAll || leftover).map(({ name }) => name);
    const served = ({ users }) => !run.labelled && naming("serves", active(users));
    return [isAll ? "All that was sent" : "Shared link: the last few bits", gallery(names, served)];
  }
  const message = pieces.get(scene.message);
  if (steps[0]?.rebuilds) {
    const heard = steps[0].heard.map((name) => tile(name, { note: "heard" }));
    const bytes = run.pictures?.heard[steps[0].place];
    return [
      "Rebuilt, at no cost to the link",
      equation(heard, tile(message.name, { note: "not sent", bytes })),
    ];
  }
  const terms = message.terms.map((name) => {
    const { file, users: holders } = pieces.get(name);
    const users = message.users.filter((k) => run.demand[k - 1] === file && !holders.includes(k));
    return tile(name, { note: users.length > 0 && naming("wanted by", users) });
  });
  const total = run.messages.filter((each) => each.sent && !each.leftover).length;
  return [
    `Shared link: message ${sent.length} of ${total}`,
    equation(terms, tile(message.name, { note: "sent" })),
  ];
}

// What a user does in this scene.
function work(user, { scene, steps, asked }, complete) {
  const step = steps.find((each) => each.user === user);
  const { pictures, users, wrong, missing } = page.run;
  if (step && scene.kind === "decode") {
    // Only the wide cards, which page.css lays out, have room for pictures in a sum.
    const wide = users <= ROOMY_USERS && getComputedStyle(byId("users")).gridAutoFlow === "column";
    const operands = (step.rebuilds ? 1 : step.heard.length) + step.cached.length;
    if (!wide && operands > 4) return html("p", {}, "decodes ", mention(step.subfile));
    const draw = wide && operands <= 3 ? tile : mention;
    const cached = step.cached.map((name) => draw(name, { note: "cached" }));
    const heard = step.rebuilds
      ? [draw(step.message, { note: "rebuilt", bytes: pictures?.heard[step.place] })]
      : step.heard.map((name) => draw(name, { note: "heard" }));
    const result = draw(step.subfile, { note: "new", bytes: pictures?.results[step.place] });
    return equation([...heard, ...cached], result);
  }
  if (step && scene.kind !== "leftover") {
    const names = step.cached.length <= 2 ? step.cached.map((name) => [" ", mention(name)]) : [];
    const has = names.length > 0 && [html("br"), "caches", names];
    return html("p", {}, "wants ", mention(step.subfile), has);
  }
  if (!asked || !complete) return null;
  if (missing[user]?.length) {
    const names = missing[user].map((name, place) =>
      html(place ? "span.spare" : "span", {}, " ", mention(name)),
    );
    return scene.kind === "result" && html("p.wrong", {}, "✗ Cannot get", names, rest(" and "));
  }
  return wrong.includes(user) ? html("p.wrong", {}, "✗ Wrong") : html("p.right", {}, "✓ Complete");
}

function held(user, file) {
  return subfilesOf(file)
    .filter(({ users }) => users.includes(user))
    .map(whole);
}

// A few cached subfiles are shown one by one, and many in their places in the files.
function cacheShelf(user, cached, marked) {
  const { files, pictures, scattered } = page.run;
  const all = files.flatMap(({ number }) => held(user, number)).map(({ subfile }) => subfile);
  const xors = page.run.xors.filter(({ users }) => users[0] === user).map(({ name }) => name);
  const names = [...(all.some(isMain) ? all.filter(isMain) : all), ...xors];
  if (!cached || !names.length) return html("div.empty", {}, "empty");
  if (xors.length || (names.length <= MOST_CACHED_TILES && !scattered)) {
    const aspect = Math.min(Math.max(...names.map(aspectOf)), 1.2 / Math.min(names.length, 8));
    const tiles = names.map((name) => tile(name, { aspect }));
    tiles.forEach((node) => node.classList.toggle("marked", marked.includes(node.dataset.name)));
    return html("div.shelf", { "data-aspect": aspect }, tiles);
  }
  const sheets = files.map(({ number: file, name }) => {
    const label = `What user ${user} caches of ${name}`;
    const node = sheet({
      file,
      bytes: pictures?.files[file],
      parts: held(user, file),
      cut: true,
      marked,
      label,
    });
    return filled(node, {}, [!pictures && typeset(fileName(file))]);
  });
  return html("div.shelf", {}, sheets);
}

function userCard(user, state) {
  const { demand, first_file, leaders, pictures, decoding } = page.run;
  const wanted = demand[user - 1];
  const isIdle = wanted === null;
  const own = (steps) => steps.filter((step) => step.user === user);
  const now = own(state.steps);

  const done = own(state.done);
  // Until the users ask, an idle one has an empty frame like the others.
  const result = sheet({
    file: wanted ?? first_file,
    bytes: isIdle ? pictures?.files[first_file] : pictures?.decoded[user],
    parts: state.asked && !isIdle ? [...held(user, wanted), ...done] : [],
    cut: state.asked && state.scene.kind !== "result",
    marked: state.scene.kind === "decode" ? now.map((step) => step.subfile) : [],
    label: `What user ${user} has of the file that it wants`,
  });
  result.classList.toggle("known", state.scene.kind === "result");
  const name = isIdle ? "nothing" : typeset(fileName(wanted));
  const request = page.live ? requestPicker(user) : state.asked ? name : "?";
  const leads = state.asked && leaders.includes(user);
  const shelf = isIdle && state.asked ? html("div.empty", {}, "idle") : html("div.shelf", {}, result);
  return html(
    `article.panel.user.${now.length ? "served" : ""}`,
    { id: `user-${user}` },
    html("h3", {}, `User ${user}`, leads && html("span.badge", {}, "leader")),
    html(
      "div.cache",
      {},
      html("h4", {}, "Cache"),
      cacheShelf(
        user,
        state.cached,
        now.flatMap((step) => step.cached),
      ),
    ),
    html("div.wanted", {}, html("h4", {}, "Wants ", request), shelf),
    html("div.work", {}, !isIdle && work(user, state, done.length === own(decoding).length)),
  );
}

function drawStage(state) {
  const { users } = page.run;
  const [title, content] = board(state);
  drawServer(state);
  show("link-title", title);
  show("board", content);
  show(
    "users",
    upTo(users).map((user) => userCard(user, state)),
  );
  document.body.dataset.crowd = users <= ROOMY_USERS ? "few" : "many";
}
