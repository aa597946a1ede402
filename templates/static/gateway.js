// Pages work without this file. It only adds conveniences.

// The #fragment of the page that someone was sent here from never reaches the server.
if (location.hash) {
  const extended = (target) => (target.includes("#") ? target : target + location.hash);
  for (const input of document.querySelectorAll("input[name=redirect]")) {
    input.value = extended(input.value);
  }
  for (const link of document.querySelectorAll("a[href*='redirect=']")) {
    const url = new URL(link.href);
    url.searchParams.set("redirect", extended(url.searchParams.get("redirect")));
    link.href = url;
  }
}

for (const button of document.querySelectorAll("button[data-copy]")) {
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).innerText);
    button.textContent = "Copied";
  });
}

for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => {
    if (!confirm(form.dataset.confirm)) event.preventDefault();
  });
}
