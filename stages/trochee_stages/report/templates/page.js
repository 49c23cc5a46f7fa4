// The file names no folder, since it is made to be sent on. The browser knows where it lies.
function folderAsWord() {
  if (location.protocol !== "file:" || location.host) return null;
  let path;
  try {
    path = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "");
  } catch {
    return null;
  }
  if (!path || /\p{Cc}/u.test(path)) return null;
  if (/^\/[A-Za-z]:/.test(path)) {
    // No one way of quoting these characters suits both cmd and PowerShell.
    return /[%$`!"“”„]/.test(path) ? null : `"${path.slice(1)}"`;
  }
  return /^[\w/.+-]+$/.test(path) ? path : `'${path.replaceAll("'", `'"'"'`)}'`;
}

const folder = folderAsWord();
if (folder) {
  for (const each of document.querySelectorAll(".folder")) each.textContent = folder;
  document.querySelector(".here")?.remove();
}

function reveal(id) {
  const target = document.getElementById(id);
  const fold = target?.closest("details.fold");
  if (!fold) return;
  fold.open = true;
  (target.parentElement === fold ? fold : target).scrollIntoView();
}

async function copy(button) {
  const code = button.previousElementSibling;
  getSelection().selectAllChildren(code);
  try {
    await navigator.clipboard.writeText(code.textContent);
  } catch {
    if (!document.execCommand("copy")) return; // it stays selected, for the keyboard
  }
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#"]');
  if (link) {
    event.preventDefault();
    reveal(link.hash.slice(1));
  }
  if (event.target.matches("button.copy")) copy(event.target);
});
addEventListener("beforeprint", () => {
  for (const fold of document.querySelectorAll("details.fold")) fold.open = true;
});
reveal(location.hash.slice(1));
