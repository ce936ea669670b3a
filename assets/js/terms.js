// Links from the terms in a result's texts to the glossary. components/terms.py links those in a page's fixed texts.
"use strict";
{
  const { element } = mutuo;
  // See components/manual/glossary.py.
  const { pattern, anchors, entries } = JSON.parse(document.querySelector("script[data-glossary]").textContent);
  const finder = new RegExp(pattern, "g");

  const anchorOf = (match) => anchors[match[1].toLowerCase()];

  // For texts that are read together: a function that turns each into nodes with the same text. Each term is linked
  // once in them, and only the first link is a tab stop.
  function block() {
    const linked = new Set();
    return (text) => {
      const nodes = [];
      let position = 0;
      for (const match of text.matchAll(finder)) {
        const anchor = anchorOf(match);
        if (linked.has(anchor)) continue;
        nodes.push(text.slice(position, match.index), link(match[0], anchor, linked.size === 0));
        linked.add(anchor);
        position = match.index + match[0].length;
      }
      return [...nodes, text.slice(position)].filter(Boolean);
    };
  }

  // It opens in a new tab, so that the page and its job stay as they are.
  function link(words, anchor, isTabStop) {
    const href = `manual/glossary#${anchor}`;
    return element("a", { href, target: "_blank", className: "term", tabIndex: isTabStop ? 0 : -1 }, words);
  }

  // Use it in place of setting `textContent`.
  function write(place, text) {
    place.replaceChildren(...block()(text));
  }

  function entriesIn(text) {
    const found = new Set(Array.from(text.matchAll(finder), anchorOf));
    return [...found].map((anchor) => entries[anchor]);
  }

  mutuo.terms = { block, write, entriesIn, entryOf: (term) => entries[decodeURIComponent(term.hash.slice(1))] };
}
