// Everything except passkeys works without this file.

// Browsers never send a URL's #fragment to the server, so add it to the redirect target here.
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

// "All apps" and single apps exclude each other.
for (const all of document.querySelectorAll("input[name=apps][value='*']")) {
  const boxes = [...all.form.querySelectorAll("input[name=apps]")];
  for (const box of boxes) {
    box.addEventListener("change", () => {
      for (const other of boxes) {
        if (box.checked && (box === all) !== (other === all)) other.checked = false;
      }
    });
  }
}

async function answerChallenge({ passkey: purpose, api }) {
  const isNew = purpose === "new";
  const reply = await fetch(`${api}/${isNew ? "passkeys" : "passkey-login"}/options`, {
    method: "POST",
    body: JSON.stringify({ second_factor: purpose === "second-factor" }),
  });
  const { options, error } = await reply.json();
  if (isNew && error?.details.login_url) {
    const back = { redirect: location.pathname + location.search, reason: error.code };
    location.assign(`${error.details.login_url}?${new URLSearchParams(back)}`);
  }
  if (error) throw new Error(error.message);
  return isNew
    ? navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options) })
    : navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options) });
}

const passkeyTroubles = {
  NotAllowedError: "The passkey was cancelled or timed out.",
  InvalidStateError: "This device has a passkey for your account already.",
  SecurityError: "Passkeys do not work at this address. Open the site by its usual name.",
};

for (const form of document.querySelectorAll("form[data-passkey]")) {
  form.hidden = !window.PublicKeyCredential?.parseRequestOptionsFromJSON;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    try {
      form.elements.credential.value = JSON.stringify(await answerChallenge(form.dataset));
      const trust = document.querySelector("input[name=trust_device]:checked");
      if (trust) form.append(Object.assign(trust.cloneNode(), { hidden: true }));
      form.submit();
    } catch (error) {
      const notice = form.querySelector("[role=alert]");
      notice.textContent = passkeyTroubles[error.name] ?? error.message;
      notice.hidden = false;
    }
  });
}
