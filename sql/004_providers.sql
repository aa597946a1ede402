-- An account at an identity provider that signs a user in, with what that provider last granted.
CREATE TABLE outside_accounts (
    id TEXT PRIMARY KEY,
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    provider TEXT NOT NULL,
    issuer TEXT NOT NULL,
    subject TEXT NOT NULL,
    label TEXT NOT NULL,
    signed_up INTEGER NOT NULL,
    created_at DOUBLE PRECISION NOT NULL,
    roles TEXT NOT NULL,
    attributes TEXT NOT NULL,
    UNIQUE (issuer, subject)
);
CREATE INDEX outside_accounts_by_user ON outside_accounts (user_id);

CREATE INDEX sessions_by_provider ON sessions (provider, provider_sid);
