// Requests to the server. Paths are relative, and so carry the token.

const GONE =
  "trochee review is not answering. Start it again and open the new address; " +
  "what was saved is safe.";

// Each tab undoes only its own changes. Its name is stored only while it reloads, so that a copy
// of the tab gets another.
export const TAB = sessionStorage.tab ?? crypto.randomUUID();
sessionStorage.removeItem("tab");
addEventListener("pagehide", () => (sessionStorage.tab = TAB));

async function request(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error(GONE);
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const getJson = async (path) => (await request(path)).json();
export const getBytes = async (path) => (await request(path)).arrayBuffer();

let last = Promise.resolve();
let waiting = 0;

/** Send changes one at a time, so that they are saved in the order in which they were made. */
export function post(path, body = {}) {
  const options = { method: "POST", body: JSON.stringify({ ...body, tab: TAB }), keepalive: true };
  const send = () => request(path, options);
  const answer = last.then(send).then((response) => response.json());
  waiting += 1;
  last = answer.catch(() => {}).then(() => (waiting -= 1));
  return answer;
}

/** Resolves once every change so far has been answered. */
export const settled = () => last;

addEventListener("beforeunload", (event) => {
  if (waiting) event.preventDefault();
});
