// The Compare page's groups. They live as JSON in a hidden control. See pages/compare.py.
"use strict";

const MOST_GROUPS = 8;

function showGroups({ recordings }, saved) {
  const known = new Set(recordings.map(({ id }) => id));
  const groups = JSON.parse(saved).map((group) => ({ ...group, members: new Set(group.members.filter((id) => known.has(id))) }));
  const save = () => {
    const value = JSON.stringify(groups.map(({ name, stage, members }) => ({ name, stage, members: [...members] })));
    setProps({ control: "groups" }, { value });
  };
  const redraw = () => {
    const add = element("button", { className: "link-button", textContent: "Add a group", hidden: groups.length >= MOST_GROUPS });
    add.onclick = () => {
      groups.push({ name: `Group ${String.fromCharCode(65 + groups.length)}`, stage: null, members: new Set() });
      redraw();
      save();
    };
    const remove = (group) => {
      groups.splice(groups.indexOf(group), 1);
      redraw();
      save();
    };
    byId("groups").replaceChildren(...groups.map((group) => groupCard(group, recordings, save, groups.length > 2 && remove)), add);
  };
  redraw();
}

function groupCard(group, recordings, save, remove) {
  const name = element("input", { value: group.name, maxLength: 60, ariaLabel: "The group's name", className: "group-name" });
  const filter = element("input", { type: "search", placeholder: "Names containing", ariaLabel: "Show only names containing" });
  const stage = element("select", { ariaLabel: "Only during" });
  const count = element("span", { className: "help" });
  const boxes = recordings.map(({ id }) => element("input", { type: "checkbox", checked: group.members.has(id) }));
  const rows = recordings.map(({ name: text }, at) => element("label", { title: text }, boxes[at], text));
  const list = element("div", { className: "members" }, ...rows);

  const describe = () => {
    const chosen = recordings.filter(({ id }) => group.members.has(id));
    const names = [...new Set([...chosen.flatMap(({ conditions }) => conditions), group.stage].filter(Boolean))];
    const option = (value, textContent) => element("option", { value, textContent, selected: value === (group.stage ?? "") });
    stage.replaceChildren(option("", "Any time"), ...names.map((each) => option(each, `Only during ${each}`)));
    stage.hidden = !names.length;
    count.textContent = `${chosen.length} chosen`;
  };
  const changed = () => {
    group.members = new Set(recordings.filter((_, at) => boxes[at].checked).map(({ id }) => id));
    describe();
    save();
  };
  const button = (textContent, onclick) => element("button", { className: "link-button", textContent, onclick });
  const tickShown = (checked) => () => {
    rows.forEach((row, at) => row.hidden || (boxes[at].checked = checked));
    changed();
  };
  name.onchange = () => ((group.name = name.value), save());
  stage.onchange = () => ((group.stage = stage.value || null), save());
  filter.oninput = () => rows.forEach((row) => (row.hidden = !row.title.toLowerCase().includes(filter.value.trim().toLowerCase())));
  list.onchange = changed;
  describe();
  requestAnimationFrame(() => (list.scrollTop = rows[boxes.findIndex(({ checked }) => checked)]?.offsetTop ?? 0));
  return element(
    "section",
    { className: "card group" },
    element("div", { className: "row" }, name, stage, count, ...(remove ? [button("Remove", () => remove(group))] : [])),
    element("div", { className: "row" }, filter, button("Tick these", tickShown(true)), button("Untick", tickShown(false))),
    list,
  );
}
