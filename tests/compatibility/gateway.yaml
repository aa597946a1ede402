# The recorder runs a release with this file and keeps a copy, which the tests then run with.
listen: ${LISTEN}
public_url: ${PUBLIC_URL:-http://localhost:8080}
database: ${DATABASE_URL:-}
secret_key: ${SECRET_KEY:-}
trusted_proxies: [127.0.0.1/32]
dev: true
metrics: {listen: "127.0.0.1:${METRICS_PORT}"}
limits: {shutdown_timeout: 100ms, database_timeout: 20s}
passwords: {hash_memory: 8KB, hash_iterations: 1}
rate_limits:
  sign_in: {attempts: 3, window: 15m}
two_factor: {required_roles: [security]}
mail: {host: 127.0.0.1, port: "${SMTP_PORT}", security: none, from: Gateway <auth@example.test>}
branding: {name: Example Inc., templates: theme}
static_tokens: {billing: a-throw-away-static-token-for-tests}

roles:
  viewer: {permissions: [notes.read]}
  editor: {includes: [viewer], permissions: [notes.write]}
  guest: {}
  security: {superuser: true}

providers:
  company:
    issuer: https://id.example.test
    discovery_url: ${PEERS}/provider/discovery
    client_id: gateway
    client_secret: a-throw-away-client-secret
    end_session: true
    sign_up: {email_domains: [example.test], roles: [viewer]}
    role_map: {writers: [editor], visitors: [guest]}
    attribute_map: {branch: office}

apps:
  notes:
    upstream: ${PEERS}
    signed_identity: true
    routes:
      - {path: /public, access: public}
      - {path: /closed, access: deny}
      - {path: /admin, roles: [admin]}
      - {path: /edit, permissions: [notes.write]}
      - {path: /staff, deny_roles: [guest]}
      - {path: /reports, scopes: [reports]}
      - {path: /payments, two_factor: true}
      - {path: /fresh, max_age: 1s}
      - {path: /office, networks: [192.0.2.0/24]}
      - {path: /browser, via: [session]}
      - {path: /hooks, static_tokens: [billing]}
      - {path: /git, basic: true}
      - path: /branches/{branch}
        owner: {attribute: branch, path: branch}
      - {path: /}
  wiki:
    upstream: ${PEERS}
    mount: /wiki
    strip_mount: true
    headers: {user: X-WEBAUTH-USER}
