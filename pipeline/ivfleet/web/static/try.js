// Try a curve: send a file or pasted text with its options, and show the answer.

import { Slot, announce, byId, failure, reveal } from "./common.js";

const EXAMPLE = "RTC France cell (Easwarakhanthan et al. 1986)";

const [form, picker, text] = ["input", "file", "text"].map(byId);
const result = new Slot(byId("result"));
const invitation = byId("file-name").textContent;
let file = null;
let curve = null;
let isExample = false;

function refuse(message) {
  result.cancel();
  result.element.replaceChildren(failure(message));
  reveal(result.element);
}

function refuseIfLarge({ name, size }) {
  const limit = Number(form.dataset.limit);
  if (size > limit) {
    refuse(`${name} is over the limit of ${limit / 2 ** 20} MiB. Use ivfleet fit or ivfleet run.`);
  }
  return size > limit;
}

function pasted() {
  // The mark says that it is UTF-8, whatever encoding was given for an earlier file.
  const name = isExample ? EXAMPLE : "Pasted text";
  return text.value.trim() ? new File(["\ufeff", text.value], name) : null;
}

async function fit({ scroll = true } = {}) {
  const upload = file ?? pasted();
  if (!upload) return refuse("Choose a file or paste some columns first.");
  if (refuseIfLarge(upload)) return;
  const body = new FormData(form);
  body.set("file", upload);
  if (curve) body.set("curve", curve);
  body.set("width", result.element.clientWidth);
  if (!(await result.fill("/try/fit", { method: "POST", body }))) return;
  pointAtOptions();
  drawResidualsWhenSeen(body);
  announce(result.element.querySelector(".heading")?.textContent ?? "");
  if (scroll) reveal(result.element);
}

/** Messages name the flag that would settle a doubt, so open and mark its field. */
function pointAtOptions() {
  const messages = [...result.element.querySelectorAll(".message")];
  const named = messages.flatMap((message) => message.textContent.match(/--[a-z-]+/g) ?? []);
  for (const field of form.querySelectorAll("[name]")) {
    const isNamed = field.classList.toggle("named", named.includes(field.name));
    if (isNamed) field.closest("details")?.setAttribute("open", "");
  }
}

/** This figure is slow to draw, and should not hold up someone who steps through curves. */
function drawResidualsWhenSeen(body) {
  const figure = byId("residuals");
  if (!figure) return;
  const observer = new IntersectionObserver(
    (entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      observer.disconnect();
      new Slot(figure).fill("/try/residuals", { method: "POST", body });
    },
    { rootMargin: "200px" },
  );
  observer.observe(figure);
}

function take(chosen) {
  // The example's conditions would give another curve a wrong ideality factor.
  if (isExample) form.elements["--cells"].value = form.elements["--temperature"].value = "";
  [file, curve, isExample] = [chosen, null, false];
  byId("file-name").textContent = file?.name ?? invitation;
  if (file) text.value = "";
}

async function takeFile(chosen) {
  if (refuseIfLarge(chosen)) return;
  try {
    // A copy, since a browser will not send again a file that has changed on disk.
    take(new File([await chosen.arrayBuffer()], chosen.name));
  } catch {
    return refuse(`${chosen.name} cannot be opened. For a folder, use ivfleet run.`);
  }
  fit();
}

picker.addEventListener("change", async () => {
  if (picker.files.length) await takeFile(picker.files[0]);
  picker.value = "";
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    const { files } = event.dataTransfer;
    if (type !== "drop") return;
    if (files.length === 1) takeFile(files[0]);
    else refuse("Drop one file at a time, or a zip of several.");
  });
}

text.addEventListener("input", ({ inputType }) => {
  take(null);
  if (inputType === "insertFromPaste" || inputType === "insertFromDrop") fit();
});

document.addEventListener("paste", ({ target, clipboardData }) => {
  if (target.closest("input, textarea") || !clipboardData.getData("text")) return;
  text.value = clipboardData.getData("text");
  take(null);
  fit();
});

byId("example").addEventListener("click", ({ target }) => {
  form.reset();
  take(null);
  isExample = true;
  text.value = target.dataset.text;
  form.elements["--cells"].value = 1;
  form.elements["--temperature"].value = 33;
  fit();
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  fit();
});

form.addEventListener("change", ({ target }) => {
  if (target.name && (file ?? pasted())) fit({ scroll: false });
});

function choose(number) {
  curve = number;
  fit({ scroll: false });
}

result.element.addEventListener("click", ({ target }) => {
  if (target.dataset.curve) choose(target.dataset.curve);
});
result.element.addEventListener("change", ({ target }) => {
  if (target.reportValidity()) choose(Number(target.value));
});
