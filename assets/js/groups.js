// The Compare page's groups. They live as JSON in a hidden control. See pages/compare.py.
"use strict";
{
  const { byId, choices, element, ids, setControl } = mutuo;
  const FEWEST_GROUPS = 2;
  const LONGEST_NAME = 60;
  const ID_BYTES = 8;

  const linkButton = (textContent, onclick) => element("button", { className: "link-button", textContent, onclick });
  const letter = (index) => String.fromCharCode("A".charCodeAt(0) + index);

  const hex = (byte) => byte.toString(16).padStart(2, "0");
  const newId = () => Array.from(crypto.getRandomValues(new Uint8Array(ID_BYTES)), hex).join("");

  // The id that stands for the group's stage in the page's address.
  function stageId({ stage, members }, recordings) {
    const having = recordings.filter(({ conditions }) => conditions.includes(stage));
    return (having.find(({ id }) => members.includes(id)) ?? having[0])?.text_ids[stage] ?? null;
  }

  function show(page, saved) {
    const known = new Set(page.recordings.map(({ id }) => id));
    const savedGroups = JSON.parse(saved);
    // The first groups are a guess from the library, which may have changed by the time a bookmark is opened.
    if (choices.GROUPS in choices.load(choices.STUDY) || savedGroups.every(({ members }) => members.length)) {
      choices.update({ [choices.GROUPS]: saved }, choices.STUDY);
    }
    const groups = savedGroups.map((group) => ({ ...group, members: group.members.filter((id) => known.has(id)) }));

    function save() {
      for (const group of groups) group.stage_id = stageId(group, page.recordings);
      setControl("groups", JSON.stringify(groups));
    }
    function add() {
      groups.push({ name: `Group ${letter(groups.length)}`, stage: null, members: [] });
      draw();
      save();
    }
    function remove(group) {
      groups.splice(groups.indexOf(group), 1);
      draw();
      save();
    }
    function draw() {
      const cards = groups.map((group) => card(group, page.recordings, save, groups.length > FEWEST_GROUPS && remove));
      const addButton = linkButton("Add a group", add);
      addButton.hidden = groups.length >= page.most_groups;
      byId(ids.GROUPS).replaceChildren(...cards, addButton);
    }
    draw();
  }

  // Offers the stages and labels that the group's recordings have.
  function fillStages(select, group, recordings) {
    const chosen = recordings.filter(({ id }) => group.members.includes(id));
    const names = new Set([...chosen.flatMap(({ conditions }) => conditions), group.stage].filter(Boolean));
    const option = (value, textContent) => element("option", { value, textContent });
    select.replaceChildren(option("", "At any time"), ...[...names].map((name) => option(name, `Only during ${name}`)));
    select.value = group.stage ?? "";
    select.hidden = !names.size;
  }

  function card(group, recordings, save, remove) {
    const name = element("input", { value: group.name, maxLength: LONGEST_NAME, className: "group-name" });
    name.ariaLabel = "The group's name";
    const filter = element("input", { type: "search", placeholder: "Names containing" });
    filter.ariaLabel = "Show only names containing";
    const stage = element("select", { ariaLabel: "Only during" });
    const count = element("span", { className: "help" });
    const boxes = recordings.map(({ id }) =>
      element("input", { type: "checkbox", checked: group.members.includes(id) }),
    );
    const rows = recordings.map((recording, at) =>
      element("label", { title: recording.name }, boxes[at], recording.name),
    );
    const list = element("div", { className: "members" }, ...rows);

    function describe() {
      fillStages(stage, group, recordings);
      count.textContent = `${group.members.length} chosen`;
    }
    function takeTicks() {
      group.members = recordings.filter((_, at) => boxes[at].checked).map(({ id }) => id);
      describe();
      save();
    }
    function tickShown(checked) {
      for (const [at, row] of rows.entries()) {
        if (!row.hidden) boxes[at].checked = checked;
      }
      takeTicks();
    }
    name.onchange = () => {
      group.name = name.value;
      group.name_id = newId();
      save();
    };
    stage.onchange = () => {
      group.stage = stage.value || null;
      save();
    };
    filter.oninput = () => {
      const wanted = filter.value.trim().toLowerCase();
      for (const row of rows) row.hidden = !row.title.toLowerCase().includes(wanted);
    };
    list.onchange = takeTicks;
    describe();
    requestAnimationFrame(() => {
      const firstTicked = rows[boxes.findIndex(({ checked }) => checked)];
      list.scrollTop = firstTicked?.offsetTop ?? 0;
    });

    const heading = element("div", { className: "row" }, name, stage, count);
    if (remove) heading.append(linkButton("Remove", () => remove(group)));
    const tick = linkButton("Tick these", () => tickShown(true));
    const untick = linkButton("Untick", () => tickShown(false));
    const choosing = element("div", { className: "row" }, filter, tick, untick);
    return element("section", { className: "card group" }, heading, choosing, list);
  }

  mutuo.groups = { show };
}
