-- Names are copied, not referenced, so that an event outlives its user. Ids sort by time.
CREATE TABLE audit (
    id TEXT PRIMARY KEY,
    at DOUBLE PRECISION NOT NULL,
    action TEXT NOT NULL,
    actor TEXT NOT NULL,
    actor_key TEXT NOT NULL,
    target TEXT NOT NULL,
    target_key TEXT NOT NULL,
    address TEXT NOT NULL,
    user_agent TEXT NOT NULL,
    details TEXT NOT NULL,
    times BIGINT NOT NULL
);
CREATE INDEX audit_by_action ON audit (action, id);
CREATE INDEX audit_by_actor ON audit (actor_key, id);
CREATE INDEX audit_by_target ON audit (target_key, id);

-- Sign-ins, failures and refusals in each hour, for the console's chart.
CREATE TABLE activity (
    hour BIGINT NOT NULL,
    kind TEXT NOT NULL,
    times BIGINT NOT NULL,
    PRIMARY KEY (hour, kind)
);
