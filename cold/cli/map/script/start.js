// The legend, and opening the page.

function legendEntry({ look, text, count }) {
  const onchange = ({ target }) => {
    state.hidden[target.checked ? "delete" : "add"](look);
    changes.fire("filter");
  };
  return html(
    "label",
    {},
    html("input", { type: "checkbox", checked: "", onchange }),
    swatch(look === "area" ? areaLook(scene.rows[0]) : LOOKS[look]),
    html("span", {}, named(text)),
    count > 0 && scene.rows.length > 1 && html("small", {}, counted(count)),
  );
}

byId("keys").append(...scene.legend.map(legendEntry));
byId("legend").open = isWide();
addEventListener("keydown", ({ key, target }) => {
  if (key === "Escape" && state.row && target !== byId("find")) choose(null, "list");
});

frameAnswer(false);
setUpList();
if (scene.rows.length === 1 && scene.rows[0].trips.length) choose(scene.rows[0], "page");
