// Shows a term's definition while it is pointed at or has the focus, and leads the arrow keys from term to term.
"use strict";
{
  const { element } = mutuo;
  const TERM = "a.term";
  // A click on a table's heading sorts the table, so its terms are explained but not linked.
  const EXPLAINED = `${TERM}, .ag-header-cell`;
  const GAP_PX = 6;
  const HINTS = {
    pointer: "Click to open the glossary in a new tab.",
    keyboard: "Enter opens the glossary. The left and right arrow keys go to the other terms.",
  };

  const tip = element("div", { className: "term-definition", role: "tooltip", hidden: true });
  // What the tip belongs to, and whether the pointer or the keyboard asked for it.
  let explained = null;
  let askedBy = null;

  function show(target, by) {
    if (target === explained) return;
    hide();
    explained = target;
    askedBy = by;
    const isTerm = target.matches(TERM);
    const entries = isTerm ? [mutuo.terms.entryOf(target)] : mutuo.terms.entriesIn(target.textContent);
    if (!entries.length) return;
    tip.replaceChildren(...entries.map(paragraph));
    if (isTerm) tip.append(element("p", { className: "help" }, HINTS[by]));
    document.querySelector("main").append(tip);
    tip.hidden = false;
    target.setAttribute("aria-description", tip.textContent);
    place();
  }

  function paragraph({ title, definition }) {
    return element("p", {}, element("strong", {}, `${title}.`), ` ${definition}`);
  }

  // Above the term if there is room, since a control lies below its label.
  function place() {
    const { top, bottom, left } = explained.getBoundingClientRect();
    const above = top - tip.offsetHeight - GAP_PX;
    const furthestLeft = document.documentElement.clientWidth - tip.offsetWidth - GAP_PX;
    tip.style.top = `${above >= 0 ? above : bottom + GAP_PX}px`;
    tip.style.left = `${Math.max(Math.min(left, furthestLeft), 0)}px`;
  }

  // After scrolling, the pointer may be somewhere else, while the focus has stayed.
  function follow() {
    if (askedBy === "keyboard" || explained?.matches(":hover")) place();
    else hide();
  }

  function hide() {
    explained?.removeAttribute("aria-description");
    explained = null;
    askedBy = null;
    tip.hidden = true;
  }

  // The tip lets clicks through, so it gets no events of its own.
  function isOverTip({ clientX, clientY }) {
    if (tip.hidden || getComputedStyle(tip).visibility === "hidden") return false;
    const { top, right, bottom, left } = tip.getBoundingClientRect();
    return clientX >= left && clientX <= right && clientY >= top - GAP_PX && clientY <= bottom + GAP_PX;
  }

  function focusNeighbour(term, step) {
    const terms = [...document.querySelectorAll(TERM)].filter((each) =>
      each.checkVisibility({ visibilityProperty: true }),
    );
    terms[terms.indexOf(term) + step]?.focus();
  }

  document.addEventListener("pointermove", (event) => {
    if (askedBy === "pointer" && isOverTip(event)) return;
    const target = event.target.closest?.(EXPLAINED);
    if (target && !event.buttons) show(target, "pointer");
    else if (askedBy === "pointer") hide();
  });
  document.addEventListener("focusin", ({ target }) => {
    if (target.matches(EXPLAINED) && target.matches(":focus-visible")) show(target, "keyboard");
    else hide();
  });
  document.addEventListener("focusout", hide);
  document.addEventListener("pointerdown", hide);
  document.addEventListener("scroll", follow, { capture: true });
  document.addEventListener(
    "keydown",
    (event) => {
      if (event.key === "Escape") tip.hidden = true;
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step || event.altKey || event.metaKey || !event.target.matches(TERM)) return;
      event.preventDefault();
      event.stopPropagation(); // The viewers turn their pages with these keys.
      focusNeighbour(event.target, step);
    },
    { capture: true },
  );
}
