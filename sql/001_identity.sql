-- SQLite and PostgreSQL run the same statements. Times are seconds since 1970, flags are 0 or 1,
-- and lists are JSON text. A statement ends with a semicolon at the end of a line.

CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE TABLE users (
    id TEXT PRIMARY KEY,
    username TEXT NOT NULL,
    username_key TEXT NOT NULL UNIQUE,
    email TEXT,
    email_key TEXT UNIQUE,
    email_verified INTEGER NOT NULL,
    name TEXT,
    search_text TEXT NOT NULL,
    phone TEXT,
    active INTEGER NOT NULL,
    password_hash TEXT,
    has_factor INTEGER NOT NULL,
    roles TEXT NOT NULL,
    permissions TEXT NOT NULL,
    apps TEXT NOT NULL,
    attributes TEXT NOT NULL,
    provider_roles TEXT NOT NULL,
    provider_attributes TEXT NOT NULL,
    created_at DOUBLE PRECISION NOT NULL
);

CREATE TABLE sessions (
    id TEXT PRIMARY KEY,
    digest TEXT NOT NULL UNIQUE,
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    created_at DOUBLE PRECISION NOT NULL,
    signed_in_at DOUBLE PRECISION NOT NULL,
    expires_at DOUBLE PRECISION NOT NULL,
    last_used_at DOUBLE PRECISION NOT NULL,
    method TEXT NOT NULL,
    address TEXT NOT NULL,
    user_agent TEXT NOT NULL,
    factor_at DOUBLE PRECISION,
    trusted_device INTEGER NOT NULL,
    provider TEXT,
    provider_sid TEXT,
    sealed_id_token TEXT
);
CREATE INDEX sessions_by_user ON sessions (user_id);
CREATE INDEX sessions_by_age ON sessions (created_at);

CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    digest TEXT NOT NULL UNIQUE,
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    scopes TEXT NOT NULL,
    apps TEXT NOT NULL,
    created_at DOUBLE PRECISION NOT NULL,
    expires_at DOUBLE PRECISION,
    last_used_at DOUBLE PRECISION
);
CREATE INDEX tokens_by_user ON tokens (user_id);
CREATE INDEX tokens_by_age ON tokens (created_at);

-- A browser in which a user has signed in. While trusted, it skips the second factor.
CREATE TABLE devices (
    id TEXT PRIMARY KEY,
    digest TEXT NOT NULL UNIQUE,
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    address TEXT NOT NULL,
    user_agent TEXT NOT NULL,
    last_used_at DOUBLE PRECISION NOT NULL,
    expires_at DOUBLE PRECISION NOT NULL,
    trusted_until DOUBLE PRECISION
);
CREATE INDEX devices_by_user ON devices (user_id);

-- Short-lived and single-use: links, and sign-ins that are under way.
CREATE TABLE tickets (
    digest TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    user_id TEXT REFERENCES users (id) ON DELETE CASCADE,
    sealed_data TEXT,
    attempts INTEGER NOT NULL,
    expires_at DOUBLE PRECISION NOT NULL
);
CREATE INDEX tickets_by_user ON tickets (user_id);

CREATE TABLE rate_limits (
    name TEXT NOT NULL,
    account TEXT NOT NULL,
    source TEXT NOT NULL,
    used INTEGER NOT NULL,
    expires_at DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (account, source, name)
);

-- The change log: whose cached facts are out of date. The subject is a user's id, or * for all.
CREATE TABLE changes (
    seq BIGINT PRIMARY KEY,
    subject TEXT NOT NULL,
    at DOUBLE PRECISION NOT NULL
);
INSERT INTO changes (seq, subject, at) VALUES (0, '*', 0);
