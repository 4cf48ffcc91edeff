// Where the reader is, kept after the # so that any view can be bookmarked or put on a wall screen.

export function currentRoute() {
  const [where, query] = location.hash.replace(/^#\/?/, "").split("?");
  const [section, ...path] = where.split("/");
  return { section: section || "fleet", path, query: new URLSearchParams(query) };
}

export const boilerLink = (name, tab) => `#/boilers/${name}${tab ? `/${tab}` : ""}`;

/** Keeps a view's settings in the address, without opening the view again. */
export function remember(settings) {
  const query = new URLSearchParams(Object.entries(settings).filter(([, value]) => value));
  history.replaceState(
    null,
    "",
    `${location.href.split("#")[0]}${location.hash.split("?")[0] || "#/"}${query.size ? `?${query}` : ""}`,
  );
}
