// Makes the list of channels plain tick boxes to a screen reader. See components/controls.py.
// Dash's checklist calls each label an option of a list box, which hides the tick box inside it. Mantine's tick boxes
// would each be a Dash component, and a recording can have 512 channels.
"use strict";
{
  const MISLABELLED = ".channel-list[role], .channel-list [aria-selected]";

  function removeRoles() {
    for (const each of document.querySelectorAll(MISLABELLED)) {
      each.removeAttribute("role");
      each.removeAttribute("aria-selected");
    }
  }

  // Dash sets aria-selected again at each tick.
  const changes = { subtree: true, childList: true, attributeFilter: ["aria-selected"] };
  new MutationObserver(removeRoles).observe(document.body, changes);
}
