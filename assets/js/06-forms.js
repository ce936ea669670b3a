// Fields, and a dialog around them, for the parts of a page that scripts draw.
"use strict";
{
  const { element } = mutuo;

  const button = (textContent, className, onclick) =>
    element("button", { type: "button", textContent, className, onclick });
  const labelled = (text, field) => element("label", { className: "field" }, element("span", {}, text), field);
  const textField = (value = "") => element("input", { type: "text", value, autocomplete: "off" });
  const option = (value, textContent = value) => element("option", { value, textContent });

  function tick(value, text, checked = false) {
    return element("label", { title: text }, element("input", { type: "checkbox", value, checked }), ` ${text}`);
  }
  const ticked = (within) => [...within.querySelectorAll("input:checked")].map(({ value }) => value);

  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const listed = (names, most) =>
    names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");

  // Runs `submit` when the form is sent, once at a time, and shows in `problem` why it failed.
  function onSubmit(form, problem, submit) {
    let isBusy = false;
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      if (isBusy) return;
      isBusy = true;
      try {
        await submit(event.submitter);
      } catch (error) {
        problem.textContent = error.message;
      }
      isBusy = false;
    });
  }

  // The dialog stays open, with the reason, if `submit` fails.
  function openDialog({ title, content, confirm, submit }) {
    const problem = element("p", { className: "problem", role: "alert" });
    const buttons = element(
      "div",
      { className: "dialog-buttons" },
      button("Cancel", "button quiet", () => dialog.close()),
      element("button", { className: "button", textContent: confirm }),
    );
    const form = element("form", {}, element("h2", {}, title), ...content, problem, buttons);
    const dialog = element("dialog", { className: "form", ariaLabel: title, onclose: () => dialog.remove() }, form);
    onSubmit(form, problem, async () => {
      await submit();
      dialog.close();
    });
    document.body.append(dialog);
    dialog.showModal();
    document.activeElement.select?.();
  }

  mutuo.forms = { button, labelled, textField, option, tick, ticked, counted, listed, onSubmit, openDialog };
}
