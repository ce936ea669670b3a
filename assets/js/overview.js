// Writes the Overview's answers, sorted by their outcome. See components/views/overview/summary.py.
"use strict";
{
  const { current, element } = mutuo;
  const OUTCOMES = ["found", "measured", "not_found", "cannot_tell"];
  // Of the others, only the answer is shown.
  const WITH_DETAILS = ["found", "measured"];
  const NO_FINDING = "No test gave a finding.";

  const linked = (text) => mutuo.terms.block()(text);
  const paragraph = (text, className = "") => element("p", { className }, ...linked(text));

  // A part without content is hidden, with its heading.
  function fill(part, nodes) {
    const place = document.querySelector(`[data-summary="${part}"]`);
    place.replaceChildren(...nodes);
    place.parentElement.hidden = !nodes.length;
  }

  // It opens the analysis's page with the choices that give the same numbers.
  function title({ title, page, choices }) {
    if (!page) return title;
    const link = element("a", { href: mutuo.addresses.of(page, current.page.recording, choices) }, title);
    Object.assign(link.dataset, { page, afresh: "yes", preset: JSON.stringify(choices) });
    return link;
  }

  function conclusionText({ answer, details }, isStrong, hasDetails) {
    const link = mutuo.terms.block();
    const first = element("span", { className: isStrong ? "conclusion-answer" : "" }, ...link(answer));
    const rest =
      hasDetails && details ? [" ", element("span", { className: "summary-details" }, ...link(details))] : [];
    return element("p", { className: "summary-answer" }, first, ...rest);
  }

  function itemOf(item) {
    const { outcome } = item.conclusion;
    const heading = element("h3", {}, title(item));
    const scope = element("span", { className: "summary-scope" }, item.scope);
    const made = element(
      "div",
      { className: "summary-item" },
      element("div", { className: "summary-head" }, heading, " ", scope),
      conclusionText(item.conclusion, outcome === "found", WITH_DETAILS.includes(outcome)),
    );
    if (item.cautions.length) made.append(paragraph(item.cautions.join(" "), "summary-caution"));
    Object.assign(made.dataset, { item: item.name, outcome });
    return made;
  }

  function show({ quality, analysed, items, many_tests: manyTests, has_no_finding: hasNoFinding }) {
    fill("quality", quality ? [conclusionText(quality, false, true)] : []);
    fill("analysed", analysed ? [paragraph(analysed)] : []);
    for (const outcome of OUTCOMES) {
      const nodes = items.filter((item) => item.conclusion.outcome === outcome).map(itemOf);
      if (outcome === "found" && manyTests) nodes.push(paragraph(manyTests, "summary-caution"));
      if (outcome === "found" && hasNoFinding) nodes.push(paragraph(NO_FINDING));
      fill(outcome, nodes);
    }
  }

  mutuo.overview = { show };
}
