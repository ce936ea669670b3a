// The frame by keyboard: the skip links, the focus after a change of page, the account menu and the tables.
"use strict";
{
  const { byId, ids, onClick } = mutuo;

  const main = () => document.querySelector("main");
  let shownPage = null;

  // The header has more rows in a narrow window, and what sticks below it must know its height.
  const headerSize = new ResizeObserver(([{ target }]) => {
    document.documentElement.style.setProperty("--header-height", `${target.offsetHeight}px`);
  });

  // Puts the keyboard at the start of a new page, whose name a screen reader then speaks.
  function onFrame(name) {
    const before = shownPage;
    shownPage = name;
    main().ariaLabel = name;
    if (before === null) {
      headerSize.observe(document.querySelector(".top"));
      return;
    }
    if (before !== name) scrollTo(0, 0);
    const { activeElement, body } = document;
    if (activeElement === body || byId(ids.TABS).contains(activeElement)) main().focus({ preventScroll: true });
  }

  // The address holds the page's choices, so a skip link mustn't change it.
  onClick("skip", ({ skip }, event) => {
    event.preventDefault();
    const target = skip === "result" ? byId(ids.RESULT).firstElementChild : main();
    target.tabIndex = -1;
    target.focus();
  });

  document.addEventListener("keydown", ({ key }) => {
    const menu = byId(ids.ACCOUNT);
    if (key !== "Escape" || !menu?.open) return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });

  // A table that scrolls gets a tab stop, at which the arrow keys scroll it. AG Grid has no option for that.
  document.addEventListener("animationstart", ({ animationName, target }) => {
    if (animationName === "grid-appears") target.tabIndex = 0;
  });

  mutuo.keyboard = { onFrame };
}
