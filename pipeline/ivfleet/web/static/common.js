// What both pages share: asking the server, and the buttons of a fit.

export const byId = (id) => document.getElementById(id);

/** For screen readers. */
export function announce(text) {
  byId("spoken").textContent = text;
}

export function failure(text) {
  const message = document.createElement("p");
  message.className = "message failure";
  message.setAttribute("role", "alert");
  message.textContent = text;
  return message;
}

/** A part of the page that the server fills. A new request cancels the one before. */
export class Slot {
  #pending = null;

  constructor(element) {
    this.element = element;
  }

  cancel() {
    this.#pending?.abort();
    this.element.removeAttribute("aria-busy");
  }

  /** The answer's <main>, which holds a message if it failed. Null if it was cancelled. */
  async ask(url, options = {}) {
    this.cancel();
    const { signal } = (this.#pending = new AbortController());
    this.element.setAttribute("aria-busy", "true");
    let main = document.createElement("main");
    try {
      const response = await fetch(url, { ...options, signal });
      const answer = new DOMParser().parseFromString(await response.text(), "text/html");
      if (response.ok) main = answer.querySelector("main");
      else main.append(failure(`ivfleet failed (${response.status}). Its terminal may say why.`));
    } catch {
      main.append(failure("ivfleet does not answer. Is ivfleet serve still running?"));
    }
    if (signal.aborted) return null;
    this.element.removeAttribute("aria-busy");
    return main;
  }

  /** Show the answer, and say whether it came. */
  async fill(url, options) {
    const main = await this.ask(url, options);
    if (main) keepingFocus(() => this.element.replaceChildren(...main.childNodes));
    return main !== null;
  }
}

export function keepingFocus(change) {
  const id = document.activeElement?.id;
  change();
  if (id) byId(id)?.focus({ preventScroll: true });
}

/** Scroll to what would otherwise change out of sight, as on a phone. */
export function reveal(element) {
  const { top, bottom } = element.getBoundingClientRect();
  if (top > innerHeight * 0.7 || bottom < 0) element.scrollIntoView();
}

async function copy(button) {
  button.dataset.label ??= button.textContent;
  button.style.minWidth = `${button.offsetWidth}px`;
  try {
    await navigator.clipboard.writeText(button.dataset.copy);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Not allowed";
  }
  announce(button.textContent);
  setTimeout(() => (button.textContent = button.dataset.label), 1500);
}

function save(button) {
  const href = button.closest(".fit").querySelector("img").src;
  Object.assign(document.createElement("a"), { href, download: "fit.svg" }).click();
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-copy]")) copy(target);
  if (target.matches("[data-save]")) save(target);
});
