// Look through a store: keep the plot, the chosen curve and the address in step with the form.

import { Slot, announce, byId, keepingFocus, reveal } from "./common.js";
import { Plot } from "./plot.js";

const [form, numberBox] = ["view", "curve-number"].map(byId);
const [frame, curve] = ["plot", "curve"].map((id) => new Slot(byId(id)));
const about = () => byId("about").dataset;
let plot = null;
let drawing = Promise.resolve();
let chosen = null;

function query() {
  const words = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  for (const box of form.querySelectorAll("[data-layer]:not(:checked)")) {
    words.append("hide", box.dataset.layer);
  }
  if (chosen) words.set("curve", chosen);
  return words;
}

function choose(number) {
  chosen = number;
  numberBox.value = number ?? "";
  plot.mark(number);
  history.replaceState(null, "", `?${query()}`);
  if (number) return showCurve();
  curve.cancel();
  curve.element.replaceChildren();
}

async function showCurve() {
  const [module, site] = about().group.split("/");
  const words = new URLSearchParams({ module, site, curve: chosen, generation: about().generation });
  words.set("width", curve.element.parentElement.clientWidth);
  if (await curve.fill(`/store/curve?${words}`)) {
    announce(curve.element.querySelector(".heading")?.textContent ?? "");
  }
}

async function pick(number) {
  frame.element.focus({ preventScroll: true });
  await choose(number);
  reveal(curve.element.parentElement);
}

async function draw() {
  plot?.remove();
  frame.element.replaceChildren();
  plot = await Plot.draw(JSON.parse(byId("plot-data").textContent), frame.element, pick);
  numberBox.max = about().rows;
}

/** Take the parts of the page that the server has drawn anew. */
async function show(main) {
  const state = () => ({ ...about(), against: byId("against").querySelector("[selected]").value });
  const [before, span] = [state(), plot.window];
  keepingFocus(() => {
    for (const part of main.querySelectorAll("[data-part]")) byId(part.id).replaceWith(part);
  });
  document.title = main.ownerDocument.title;
  await draw();
  const after = state();
  if (before.group !== after.group || before.generation !== after.generation) return void choose(null);
  if (before.against === after.against) plot.window = span;
  plot.mark(chosen);
  history.replaceState(null, "", `?${query()}`);
}

form.addEventListener("change", async ({ target }) => {
  const words = query();
  // A group of undated curves should not leave the next one drawn by order.
  if (target.name === "module" || target.name === "site") {
    if (byId("against").selectedIndex === 0) words.delete("against");
  }
  const main = await frame.ask(`/store?${words}`);
  if (!main) return;
  const failed = main.querySelector(".failure");
  byId("trouble").replaceChildren(...(failed ? [failed] : []));
  if (!failed) drawing = drawing.then(() => show(main));
});

function go(which) {
  const number = plot.find(which, chosen);
  if (number) choose(number);
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.go) drawing.then(() => go(target.dataset.go));
});

numberBox.addEventListener("change", () => {
  if (numberBox.reportValidity()) drawing.then(() => choose(numberBox.valueAsNumber || null));
});

const KEYS = {
  ArrowLeft: () => go("previous"),
  ArrowRight: () => go("next"),
  "+": () => plot.zoom(1),
  "=": () => plot.zoom(1),
  "-": () => plot.zoom(-1),
  0: () => plot.reset(),
};

frame.element.addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  drawing.then(KEYS[event.key]);
});

drawing = draw().then(() => {
  const number = Number(new URLSearchParams(location.search).get("curve"));
  if (number) choose(number);
});
