// Requests to the API. Addresses are relative, so that the page also works under a proxy's prefix.

const PATIENCE_MS = 60_000;

/** A request that failed. Its message is for the reader. `status` is 0 if no answer came. */
export class Failure extends Error {
  constructor(message = "Fluewatch did not answer. Try again when it is back.", status = 0) {
    super(message);
    this.status = status;
  }
}

function unanswered() {
  throw new Failure();
}

export function address(path, query = {}) {
  // Built on the origin, since fetch refuses an address that holds a user name and password.
  const url = new URL(`api/v1/${path}`, location.origin + location.pathname);
  for (const [name, value] of Object.entries(query)) {
    for (const each of [value].flat()) if (each != null && each !== "") url.searchParams.append(name, each);
  }
  return url.href;
}

export async function request(url, options) {
  const response = await fetch(url, options).catch(unanswered);
  if (response.ok) return response;
  throw new Failure((await response.json().catch(unanswered)).detail, response.status);
}

/** As `get`, but it gives up once the answer could no longer pass for the present. */
export const getLive = (path, query) => get(path, query, 4000);

export async function get(path, query, patience = PATIENCE_MS) {
  const response = await request(address(path, query), { signal: AbortSignal.timeout(patience) });
  return response.json().catch(unanswered);
}

export const withJson = (method, body) => ({
  method,
  headers: { "Content-Type": "application/json" },
  body: JSON.stringify(body),
});

export async function send(method, path, body) {
  const response = await request(address(path), withJson(method, body));
  return response.status === 204 ? null : response.json();
}

/** Saves an answer as the file that it names. Unlike a link, this lets a refusal be shown in place. */
export async function download(url, options) {
  const response = await request(url, options);
  const link = document.createElement("a");
  link.download = /filename="(.*)"/.exec(response.headers.get("Content-Disposition"))[1];
  link.href = URL.createObjectURL(await response.blob().catch(unanswered));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), PATIENCE_MS);
  return link.download;
}
