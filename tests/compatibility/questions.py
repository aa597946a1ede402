"""What the recorder asks a release. The tests repeat the recorded questions, never these lists."""

LISTINGS = [
    "user list --json",
    "user list --json --role editor --search ZOË",
    "user show zoë --json",
    "user show olga --json",
    "token list --json",
    "session list --json",
    "mail list --json",
    "audit --json",
    "status --json",
    "rules --json",
    "explain GET /branches/NL01 --user zoë --json",
    "explain POST /edit --role editor --attr a=b --via token --scope reports --json",
]
API = [
    "root: GET /_auth/api/admin/users/lin",
    "root: GET /_auth/api/admin/users/lou",
    "root: GET /_auth/api/admin/audit?action=sign_in.failed",
    "zoë: GET /_auth/api/me",
    "zoë: GET /_auth/api/profile",
    "tom on a trusted device: GET /_auth/api/factors",
    "pia: GET /_auth/api/factors",
    "olga: GET /_auth/api/links",
    "two accounts: GET /_auth/api/account-sessions",
    "nobody: GET /_auth/jwks.json",
    "nobody: GET /_auth/api/me",
]
# Every recorded credential tries each of these.
REQUESTS = [
    *("GET /", "POST /", "GET /wiki/", "GET /admin", "GET /edit", "GET /staff", "GET /reports"),
    *("GET /payments", "GET /browser", "GET /hooks", "GET /git", "GET /branches/NL01"),
    *("GET /_auth/api/admin/users", "POST /_auth/api/admin/users/gus/unlock"),
]
OTHER_REQUESTS = [
    *(f"ann: GET /{path}" for path in ("closed", "fresh", "office", "unlisted", "_auth/unknown")),
    "nobody: GET /public",
    "nobody: DELETE /_auth/healthz",
]
FORWARD_AUTH = [
    f"{who}: GET /_auth/verify/{proxy}"
    for who in ("zoë", "ann", "nobody")
    for proxy in ("nginx", "nginx/refusal", "caddy", "traefik", "envoy/edit")
]

_PAGES = {
    "nobody": "login forgot resend setup errors invitation?token={invitation} reset?token={reset} "
    "verify-email?token=unknown oauth/company/login oauth/company/callback continue account "
    "static/gateway.css static/gateway.js static/logo.svg static/theme.css",
    "halfway signed in": "two-factor",
    "two accounts": "accounts logout",
    "zoë": "account enrol",
    "ann": "account/sessions account/tokens device device?user_code={device[user_code]} admin",
    "pia": "account/security",
    "lin": "account/security",
    "tom on a trusted device": "account/security",
    "root": "admin admin/ admin/users admin/new-user admin/users/zo%C3%AB admin/users/lin "
    "admin/sessions admin/tokens admin/audit?action=user admin/rules?url=/edit admin/queries",
}
PAGES = [
    *(f"{who}: GET /_auth/{path}" for who, paths in _PAGES.items() for path in paths.split()),
    "nobody: GET /edit",
    "ann: GET /edit",
    "pia: POST /_auth/account/recovery-codes",
    "root: POST /_auth/admin/users/ivy/invite",
]
_FORMS = (
    "login login/passkey logout accounts setup two-factor two-factor/passkey enrol enrol/passkey "
    "forgot resend invitation invitation/provider reset verify-email device account account/email "
    "account/picture account/picture/remove account/sessions account/tokens account/tokens/revoke "
    "account/links account/links/remove account/password account/factors/remove "
    "account/recovery-codes account/devices/remove admin/new-user admin/queries admin/mail "
    "admin/sessions admin/tokens admin/users/gus admin/users/gus/disable admin/users/gus/enable "
    "admin/users/gus/remove admin/users/gus/invite admin/users/gus/reset-2fa "
    "admin/users/gus/unlock admin/users/gus/unlink"
)
# A wrong method is answered with the right ones, whoever asks.
FORMS = [f"/_auth/{path}" for path in _FORMS.split()]

# Run in this order, on the recorded data. Each gets the password on standard input.
COMMANDS = [
    "--version",
    "-c gateway.yaml check",
    "completion bash",
    "init -c new.yaml --upstream http://127.0.0.1:3000",
    "check --strict --config new.yaml",
    "migrate",
    "user add eve --email eve@example.test --name Eve --phone 5550100 --unverified --role viewer "
    "--app notes --permission notes.read --attr branch=NL01 --password-stdin",
    "user add eve --password-stdin",
    "user set eve --username eva --add-role editor --remove-role viewer --attr branch= --verified",
    "user password eva --password-stdin",
    "user disable eva",
    "user enable eva",
    "user invite ida --role viewer --print-link",
    "user reset-2fa tom",
    "user unlink lin company",
    "user unlock lou",
    "user export users.csv",
    "user export --format htpasswd",
    "user import users.csv --dry-run --skip-existing --drop-unknown-hashes --encoding utf-8",
    "user remove eva",
    "user show eva",
    "user show",
    "token create ann --name deploy --scope write --app notes --expires 30d",
    "token list ann",
    "token revoke --user ann",
    "token revoke --all",
    "session list --user ann",
    "session revoke --user ann",
    "session revoke --all",
    "audit --user ann --actor ann --target ann --action sign_in --address 127.0.0.1 --since 7d "
    "--until 2100-01-01 --limit 5 --format csv",
    "explain GET /payments --role viewer --two-factor --address 192.0.2.7",
    "explain GET /admin",
    "mail discard unknown",
    "backup copy",
    "rotate-key",
    "health --ready",
]
