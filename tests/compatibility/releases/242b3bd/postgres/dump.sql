CREATE TABLE public.activity (
    hour bigint NOT NULL,
    kind text NOT NULL,
    times bigint NOT NULL
);
CREATE TABLE public.audit (
    id text NOT NULL,
    at double precision NOT NULL,
    action text NOT NULL,
    actor text NOT NULL,
    actor_key text NOT NULL,
    target text NOT NULL,
    target_key text NOT NULL,
    address text NOT NULL,
    user_agent text NOT NULL,
    details text NOT NULL,
    times bigint NOT NULL
);
CREATE TABLE public.changes (
    seq bigint NOT NULL,
    subject text NOT NULL,
    at double precision NOT NULL
);
CREATE TABLE public.devices (
    id text NOT NULL,
    digest text NOT NULL,
    user_id text NOT NULL,
    address text NOT NULL,
    user_agent text NOT NULL,
    last_used_at double precision NOT NULL,
    expires_at double precision NOT NULL,
    trusted_until double precision
);
CREATE TABLE public.migrations (
    version integer NOT NULL,
    at double precision NOT NULL
);
CREATE TABLE public.outbox (
    id text NOT NULL,
    recipient text NOT NULL,
    subject text NOT NULL,
    sealed_message text NOT NULL,
    created_at double precision NOT NULL,
    attempts integer NOT NULL,
    next_attempt_at double precision,
    last_error text
);
CREATE TABLE public.outside_accounts (
    id text NOT NULL,
    user_id text NOT NULL,
    provider text NOT NULL,
    issuer text NOT NULL,
    subject text NOT NULL,
    label text NOT NULL,
    signed_up integer NOT NULL,
    created_at double precision NOT NULL,
    roles text NOT NULL,
    attributes text NOT NULL
);
CREATE TABLE public.passkeys (
    id text NOT NULL,
    user_id text NOT NULL,
    name text NOT NULL,
    credential_id text NOT NULL,
    public_key text NOT NULL,
    sign_count bigint NOT NULL,
    created_at double precision NOT NULL,
    last_used_at double precision
);
CREATE TABLE public.pictures (
    user_id text NOT NULL,
    content_type text NOT NULL,
    base64 text NOT NULL
);
CREATE TABLE public.rate_limits (
    name text NOT NULL,
    account text NOT NULL,
    source text NOT NULL,
    used integer NOT NULL,
    expires_at double precision NOT NULL
);
CREATE TABLE public.recovery_codes (
    user_id text NOT NULL,
    digest text NOT NULL
);
CREATE TABLE public.sessions (
    id text NOT NULL,
    digest text NOT NULL,
    user_id text NOT NULL,
    created_at double precision NOT NULL,
    signed_in_at double precision NOT NULL,
    expires_at double precision NOT NULL,
    last_used_at double precision NOT NULL,
    method text NOT NULL,
    address text NOT NULL,
    user_agent text NOT NULL,
    factor_at double precision,
    trusted_device integer NOT NULL,
    provider text,
    provider_sid text,
    sealed_id_token text
);
CREATE TABLE public.settings (
    name text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.signing_keys (
    id text NOT NULL,
    sealed_key text NOT NULL,
    public_key text NOT NULL,
    expires_at double precision
);
CREATE TABLE public.tickets (
    digest text NOT NULL,
    kind text NOT NULL,
    user_id text,
    sealed_data text,
    attempts integer NOT NULL,
    expires_at double precision NOT NULL
);
CREATE TABLE public.tokens (
    id text NOT NULL,
    digest text NOT NULL,
    user_id text NOT NULL,
    name text NOT NULL,
    scopes text NOT NULL,
    apps text NOT NULL,
    created_at double precision NOT NULL,
    expires_at double precision,
    last_used_at double precision
);
CREATE TABLE public.totp (
    user_id text NOT NULL,
    sealed_secret text NOT NULL,
    last_step bigint NOT NULL
);
CREATE TABLE public.users (
    id text NOT NULL,
    username text NOT NULL,
    username_key text NOT NULL,
    email text,
    email_key text,
    email_verified integer NOT NULL,
    name text,
    search_text text NOT NULL,
    phone text,
    active integer NOT NULL,
    password_hash text,
    has_factor integer NOT NULL,
    roles text NOT NULL,
    permissions text NOT NULL,
    apps text NOT NULL,
    attributes text NOT NULL,
    provider_roles text NOT NULL,
    provider_attributes text NOT NULL,
    created_at double precision NOT NULL
);
INSERT INTO public.activity VALUES (403305, 'sign_ins', 17);
INSERT INTO public.activity VALUES (403305, 'failures', 3);
INSERT INTO public.audit VALUES ('005287e5891d4fc7c8a65a22365', 1451898000.4958682, 'user.created', 'cli:operator', 'cli:operator', 'root', 'root', '', '', '{"email":"root@example.test","roles":["admin"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58969934e7ca30c54594', 1451898000.8082442, 'user.created', 'cli:operator', 'cli:operator', 'sam', 'sam', '', '', '{"roles":["security"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e589d2029f88bc2006b57', 1451898001.2360098, 'user.created', 'cli:operator', 'cli:operator', 'zoë', 'zoë', '', '', '{"email":"Zoe@Example.test","roles":["editor"],"permissions":["billing.read"],"apps":["notes"],"attributes":{"branch":["NL01","BE07"],"cost_centre":["R&D, Z\u00fcrich"]}}', 1);
INSERT INTO public.audit VALUES ('005287e58a36dcd4255878627d6', 1451898001.6491017, 'user.created', 'cli:operator', 'cli:operator', 'ann', 'ann', '', '', '{"email":"ann@example.test","roles":["viewer"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58a8928c1af9da76a365', 1451898001.9861887, 'user.created', 'cli:operator', 'cli:operator', 'gus', 'gus', '', '', '{"roles":["guest"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58ac824152d083bd1401', 1451898002.2441611, 'user.created', 'cli:operator', 'cli:operator', 'dora', 'dora', '', '', '{"roles":["editor"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58b15db36bdfa4f4de20', 1451898002.5624835, 'user.created', 'cli:operator', 'cli:operator', 'uma', 'uma', '', '', '{"email":"uma@example.test","apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58b5a3ee3ac1c0dcf812', 1451898002.842606, 'user.created', 'cli:operator', 'cli:operator', 'tom', 'tom', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58bab4812dae4667a1fb', 1451898003.174529, 'user.created', 'cli:operator', 'cli:operator', 'pia', 'pia', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58bf333e8f760e2b50e7', 1451898003.4691184, 'user.created', 'cli:operator', 'cli:operator', 'lin', 'lin', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58c43ae984b3afb2109f', 1451898003.7987614, 'user.created', 'cli:operator', 'cli:operator', 'rex', 'rex', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58c7dcd2552be0c6500b', 1451898004.0368185, 'user.created', 'cli:operator', 'cli:operator', 'ray', 'ray', '', '', '{"email":"ray@example.test","apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58cb3d20b7052a5b56c7', 1451898004.25808, 'user.created', 'cli:operator', 'cli:operator', 'lou', 'lou', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58cf781b8a3055ad9a41', 1451898004.5353239, 'user.created', 'cli:operator', 'cli:operator', 'gone', 'gone', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58d398660e705a8abbcc', 1451898004.805734, 'user.imported', 'cli:operator', 'cli:operator', 'bcrypt', 'bcrypt', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58d398f118bda83fa87c', 1451898004.8058736, 'user.imported', 'cli:operator', 'cli:operator', 'htpasswd', 'htpasswd', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58d3990aff84d4e210c0', 1451898004.805898, 'user.imported', 'cli:operator', 'cli:operator', 'argon2i', 'argon2i', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58d39925da1f0519cbd5', 1451898004.8059256, 'user.imported', 'cli:operator', 'cli:operator', 'django-bcrypt', 'django-bcrypt', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58d3993805f86dc11317', 1451898004.8059447, 'user.imported', 'cli:operator', 'cli:operator', 'django-pbkdf2', 'django-pbkdf2', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58d39949ff5f9560dbdd', 1451898004.8059614, 'user.imported', 'cli:operator', 'cli:operator', 'passlib-pbkdf2', 'passlib-pbkdf2', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58d39959b1f101b744b5', 1451898004.8059778, 'user.imported', 'cli:operator', 'cli:operator', 'werkzeug-pbkdf2', 'werkzeug-pbkdf2', '', '', '{"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58d75474e61614823064', 1451898005.050484, 'token.created', 'cli:operator', 'cli:operator', 'root', 'root', '', '', '{"id":"c5b2f1892c135e7dda90c4f1","name":"admin token","scopes":["write","admin"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58dccd133af927093980', 1451898005.4090436, 'token.created', 'cli:operator', 'cli:operator', 'root', 'root', '', '', '{"id":"109b38ee7f7c0a18e9f0813a","name":"read-only admin token","scopes":["read-only","admin"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58e27dd1bd0007559795', 1451898005.7819693, 'token.created', 'cli:operator', 'cli:operator', 'root', 'root', '', '', '{"id":"b1af19282247c965b23501b2","name":"admin''s plain token","scopes":["write"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58e73eccaf3202992818', 1451898006.0935163, 'token.created', 'cli:operator', 'cli:operator', 'zoë', 'zoë', '', '', '{"id":"6cb77ae8864affd09aab1beb","name":"read-only token","scopes":["read-only"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58ebc4c8b62b21fc7c19', 1451898006.38996, 'token.created', 'cli:operator', 'cli:operator', 'ann', 'ann', '', '', '{"id":"e9a9ec330e61f5a6de139a08","name":"scoped token","scopes":["write","reports"],"apps":["wiki","notes"]}', 1);
INSERT INTO public.audit VALUES ('005287e58f044877bd049f7485b', 1451898006.684807, 'token.created', 'cli:operator', 'cli:operator', 'ann', 'ann', '', '', '{"id":"43f88f6a186e3e8a48e74b20","name":"wiki token","scopes":["read-only"],"apps":["wiki"]}', 1);
INSERT INTO public.audit VALUES ('005287e58f4ade6e32c7daeb41b', 1451898006.9739263, 'token.created', 'cli:operator', 'cli:operator', 'ann', 'ann', '', '', '{"id":"1d89ae9cb08c685ffc8b5e25","name":"expired token","scopes":["read-only"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58fac5533ab729fdcca9', 1451898007.373139, 'token.created', 'cli:operator', 'cli:operator', 'dora', 'dora', '', '', '{"id":"3e7a9ecc2a3d0df43b1a6913","name":"disabled user''s token","scopes":["read-only"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e58fdcd46c505087f7ae5', 1451898007.5717828, 'token.created', 'cli:operator', 'cli:operator', 'zoë', 'zoë', '', '', '{"id":"3131a5438c8de6a15cd1dac4","name":"git","scopes":["read-only"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e5905024b6b439f469788', 1451898008.044107, 'sign_in.succeeded', 'root', 'root', 'root', 'root', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e5906009c980baf9ad16c', 1451898008.1092126, 'sign_in.succeeded', 'zoë', 'zoë', 'zoë', 'zoë', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e590707de571e1bc8d6f4', 1451898008.176606, 'sign_in.succeeded', 'ann', 'ann', 'ann', 'ann', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e59080b6246e7c2bb6598', 1451898008.2430425, 'sign_in.succeeded', 'gus', 'gus', 'gus', 'gus', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e5909006bc99bab725eea', 1451898008.3057718, 'sign_in.succeeded', 'dora', 'dora', 'dora', 'dora', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e590a05eb1e77b249c174', 1451898008.3727155, 'session.jwt_issued', 'zoë', 'zoë', 'zoë', 'zoë', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"id":"12fd27b480b1900a3b55b304"}', 1);
INSERT INTO public.audit VALUES ('005287e590af86b1ea79cc73678', 1451898008.4347959, 'sign_in.succeeded', 'ann', 'ann', 'ann', 'ann', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e590c043be534455f2e83', 1451898008.5033553, 'sign_in.succeeded', 'gus', 'gus', 'gus', 'gus', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e590cdc1df55a6ab36e91', 1451898008.5586216, 'sign_in.succeeded', 'ann', 'ann', 'ann', 'ann', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e590db4d033de18adcb45', 1451898008.614096, 'token.created', 'ann', 'ann', 'ann', 'ann', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"id":"5bfc40b3435528e79ce95652","name":"revoked","scopes":["read-only"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e590e89a48911a3a14c3a', 1451898008.6685808, 'token.revoked', 'ann', 'ann', 'ann', 'ann', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"id":"5bfc40b3435528e79ce95652"}', 1);
INSERT INTO public.audit VALUES ('005287e590f2b94e99a997b6136', 1451898008.7100365, 'session.signed_out', 'ann', 'ann', 'ann', 'ann', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{}', 1);
INSERT INTO public.audit VALUES ('005287e59135073adf63f9c7d4a', 1451898008.9816194, 'key.rotated', 'cli:operator', 'cli:operator', '*', '*', '', '', '{"secret_key":false}', 1);
INSERT INTO public.audit VALUES ('005287e591959b11cf684197090', 1451898009.3772013, 'factor.added', 'sam', 'sam', 'sam', 'sam', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"kind":"totp"}', 1);
INSERT INTO public.audit VALUES ('005287e591a049ea6488b93c833', 1451898009.420958, 'sign_in.succeeded', 'sam', 'sam', 'sam', 'sam', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password","second_factor":"totp"}', 1);
INSERT INTO public.audit VALUES ('005287e591bbc70dfc1e9e92fb7', 1451898009.5335524, 'token.created', 'sam', 'sam', 'sam', 'sam', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"id":"c79a90fee242d0a45220cdce","name":"made with a factor","scopes":["write","admin"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e591d75e90df3ebd84c7c', 1451898009.6465693, 'sign_in.succeeded', 'tom', 'tom', 'tom', 'tom', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e592007889fb3219e84fb', 1451898009.81492, 'factor.added', 'tom', 'tom', 'tom', 'tom', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"kind":"totp"}', 1);
INSERT INTO public.audit VALUES ('005287e59235f99d012910e00aa', 1451898010.0340729, 'sign_in.succeeded', 'tom', 'tom', 'tom', 'tom', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password","second_factor":"recovery code"}', 1);
INSERT INTO public.audit VALUES ('005287e5923b60e377654307753', 1451898010.0562067, 'device.trusted', 'tom', 'tom', 'tom', 'tom', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{}', 1);
INSERT INTO public.audit VALUES ('005287e59242584b887ef3f7197', 1451898010.08474, 'session.signed_out', 'tom', 'tom', 'tom', 'tom', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{}', 1);
INSERT INTO public.audit VALUES ('005287e5925bba46e37eb3af47d', 1451898010.1887083, 'sign_in.succeeded', 'tom', 'tom', 'tom', 'tom', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password","second_factor":"trusted device"}', 1);
INSERT INTO public.audit VALUES ('005287e592913c678d6ad502072', 1451898010.4078784, 'sign_in.succeeded', 'pia', 'pia', 'pia', 'pia', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e592c2fca7a3e2812d259', 1451898010.611658, 'factor.added', 'pia', 'pia', 'pia', 'pia', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"kind":"passkey"}', 1);
INSERT INTO public.audit VALUES ('005287e592dfa37998220e06a34', 1451898010.7290154, 'sign_in.succeeded', 'pia', 'pia', 'pia', 'pia', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"passkey","second_factor":"passkey"}', 1);
INSERT INTO public.audit VALUES ('005287e59327663f5e38bb32c9a', 1451898011.022947, 'user.created', 'olga', 'olga', 'olga', 'olga', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"email":"olga@example.test","roles":["viewer"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e5932866753f0913a2595', 1451898011.027047, 'provider.linked', 'olga', 'olga', 'olga', 'olga', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"provider":"company","account":"olga@example.test"}', 1);
INSERT INTO public.audit VALUES ('005287e5932ea47f5f37fcfe3b8', 1451898011.052615, 'user.changed', 'olga', 'olga', 'olga', 'olga', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"provider_roles":{"from":[],"to":["editor"]},"provider_attributes":{"from":{},"to":{"branch":["NL01"]}}}', 1);
INSERT INTO public.audit VALUES ('005287e59334b73168505c3c19b', 1451898011.0774915, 'sign_in.succeeded', 'olga', 'olga', 'olga', 'olga', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"company"}', 1);
INSERT INTO public.audit VALUES ('005287e59357b22cc7fbe00e611', 1451898011.2207706, 'user.created', 'vic', 'vic', 'vic', 'vic', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"email":"vic@example.test","roles":["viewer"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e5935a0455271627099a6', 1451898011.230277, 'provider.linked', 'vic', 'vic', 'vic', 'vic', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"provider":"company","account":"vic@example.test"}', 1);
INSERT INTO public.audit VALUES ('005287e5936086e889074e7b258', 1451898011.2569423, 'user.changed', 'vic', 'vic', 'vic', 'vic', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"provider_roles":{"from":[],"to":["guest"]}}', 1);
INSERT INTO public.audit VALUES ('005287e593669acbeb63bcdb4c5', 1451898011.281836, 'sign_in.succeeded', 'vic', 'vic', 'vic', 'vic', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"company"}', 1);
INSERT INTO public.audit VALUES ('005287e59382b67f8a813dbedb0', 1451898011.3969674, 'sign_in.succeeded', 'lin', 'lin', 'lin', 'lin', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"method":"password"}', 1);
INSERT INTO public.audit VALUES ('005287e593a6c019d489e8f6f16', 1451898011.5445776, 'provider.linked', 'lin', 'lin', 'lin', 'lin', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"provider":"company","account":"lin@example.test"}', 1);
INSERT INTO public.audit VALUES ('005287e593abd5c3cd0d2953650', 1451898011.565404, 'user.changed', 'lin', 'lin', 'lin', 'lin', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"provider_roles":{"from":[],"to":["editor"]},"provider_attributes":{"from":{},"to":{"branch":["BE07","DE02"]}}}', 1);
INSERT INTO public.audit VALUES ('005287e593c0258f525e629901d', 1451898011.6486, 'token.created', 'olga', 'olga', 'olga', 'olga', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"id":"69b09ba6faddda6a58f2a40e","name":"olga''s","scopes":["read-only"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e593d35ee97a5139bd4ab', 1451898011.7273424, 'user.created', 'root', 'root', 'ivy', 'ivy', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"roles":["editor"],"apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e593d89559758f6555fbb', 1451898011.7486932, 'user.invited', 'root', 'root', 'ivy', 'ivy', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"link":"invitation"}', 1);
INSERT INTO public.audit VALUES ('005287e593e59340b556643e033', 1451898011.801908, 'user.invited', 'root', 'root', 'rex', 'rex', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"link":"reset"}', 1);
INSERT INTO public.audit VALUES ('005287e593ed8a00b31d3a5480f', 1451898011.8345284, 'user.created', 'root', 'root', 'max', 'max', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"email":"max@example.test","apps":["*"]}', 1);
INSERT INTO public.audit VALUES ('005287e59415c5ffd19cff04cab', 1451898011.9993274, 'user.invited', 'root', 'root', 'max', 'max', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"link":"invitation","mailed_to":"max@example.test"}', 1);
INSERT INTO public.audit VALUES ('005287e5948905f5306204a9c0d', 1451898012.4713917, 'sign_in.failed', '', '', 'lou', 'lou', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"reason":"wrong password"}', 1);
INSERT INTO public.audit VALUES ('005287e59497e6600a48c0e002e', 1451898012.5323267, 'sign_in.failed', '', '', 'lou', 'lou', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"reason":"wrong password"}', 1);
INSERT INTO public.audit VALUES ('005287e594a653c2aa3313defab', 1451898012.59142, 'sign_in.failed', '', '', 'lou', 'lou', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"reason":"wrong password"}', 1);
INSERT INTO public.audit VALUES ('005287e594bb9401d95bd70c628', 1451898012.678464, 'session.jwt_issued', 'ann', 'ann', 'ann', 'ann', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', '{"id":"d31889d01e52a4c46298a6cd"}', 1);
INSERT INTO public.audit VALUES ('005287e5950c5a6e05ef181a0f2', 1451898013.0093188, 'user.disabled', 'cli:operator', 'cli:operator', 'dora', 'dora', '', '', '{"active":{"from":true,"to":false}}', 1);
INSERT INTO public.audit VALUES ('005287e59546ee8e631886ce0ee', 1451898013.2492566, 'user.removed', 'cli:operator', 'cli:operator', 'gone', 'gone', '', '', '{}', 1);
INSERT INTO public.changes VALUES (0, '*', 0);
INSERT INTO public.changes VALUES (1, 'c2d8121912406b8189c974f7', 1451898008.6729925);
INSERT INTO public.changes VALUES (2, 'c2d8121912406b8189c974f7', 1451898008.7119582);
INSERT INTO public.changes VALUES (3, '4c472f6f1e4091d542ac3d40', 1451898009.4404922);
INSERT INTO public.changes VALUES (4, '68dd60e6f7a373ea03622530', 1451898009.8551588);
INSERT INTO public.changes VALUES (5, '68dd60e6f7a373ea03622530', 1451898010.0890186);
INSERT INTO public.changes VALUES (6, 'ffe6aa3d2e30e91372382692', 1451898010.6306877);
INSERT INTO public.changes VALUES (7, '6cb381ca79f896ec0ec3052a', 1451898011.089031);
INSERT INTO public.changes VALUES (8, '4ed2fce400e866d903a2cbd9', 1451898011.293303);
INSERT INTO public.changes VALUES (9, 'a3664c6cf8caaac2cbe48196', 1451898011.5767212);
INSERT INTO public.changes VALUES (10, 'fd0190ee32427ffee40274e0', 1451898013.0119135);
INSERT INTO public.changes VALUES (11, '7201159ff1adc13735057063', 1451898013.254018);
INSERT INTO public.devices VALUES ('ab0c8b9d81831a5e6dd02cf4', 'b475e6614f2fe64ce0815431fcba650e5f20d776eda0a539d1998b12a47e9038', '93c5e37fb50f73a49c765003', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898008.0342202, 1483434008.0342202, NULL);
INSERT INTO public.devices VALUES ('3c37df09deb559c1eae5c9ab', 'af40490bf4358cde5f90eb8ed30ab83dcbbdb2843504d1e5559c9c39efcd3ac9', '755d99a9abeed6d325ad888b', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898008.103551, 1483434008.103551, NULL);
INSERT INTO public.devices VALUES ('db8eca3c976343930e5fe03f', '9593caf312e8e76993cffb4bcee4fc19a554163f75d42d286a8470b1c5f34ec8', 'c2d8121912406b8189c974f7', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898008.1701438, 1483434008.1701438, NULL);
INSERT INTO public.devices VALUES ('93a28d30a590ce8ce5f27aa3', 'a1d8d0c7cadc4182487389585eef52fb9dc328804b763ff80c5781dd45dc1634', '5798d43ac0fbd74838b14e32', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898008.2344108, 1483434008.2344108, NULL);
INSERT INTO public.devices VALUES ('8810fbc2d02f095b2b19b8ec', 'c60b0fd797c4320eb8aedd0499e1744dc68c0344326671de9c8c26629768ab99', 'fd0190ee32427ffee40274e0', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898008.2990053, 1483434008.2990053, NULL);
INSERT INTO public.devices VALUES ('581844c098757495af9daeab', 'f4844bd855b1eeb849a7ab7251c21f5e4dd18d88417ddf1a2c0c89012518e148', 'c2d8121912406b8189c974f7', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898008.4270816, 1483434008.4270816, NULL);
INSERT INTO public.devices VALUES ('e6f46f2c28c40948e7d99098', '86e96b585cf4256688c958122616f41e38da44337fa6421a8f342146d6bca3db', '5798d43ac0fbd74838b14e32', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898008.4933162, 1483434008.4933162, NULL);
INSERT INTO public.devices VALUES ('523c8a1c3a5eb36869148d2e', 'a13dcb4d972c07922c19d8d501f343e3d63bae53459709618e5677052a449ca6', 'c2d8121912406b8189c974f7', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898008.554531, 1483434008.554531, NULL);
INSERT INTO public.devices VALUES ('cf53f2e08d9e0ce224cb79ab', 'f46396e0cdb3ffaa92d2177e46d4a68b07455c3aafd86d4934d1935ff036253d', '4c472f6f1e4091d542ac3d40', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898009.4089866, 1483434009.4089866, NULL);
INSERT INTO public.devices VALUES ('817a0c1e181cf619e1035dab', '10f3942094eca40b88c90d97a8ea738bcf082ee4dc885847b2c1b1e806a8572a', '68dd60e6f7a373ea03622530', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898009.6384535, 1483434009.6384535, NULL);
INSERT INTO public.devices VALUES ('3af6f7e5bfb18f720cbb15e7', '28d2943b5ff99392d2916ba85050ceb51d1d5361d83911744357e57c5c2c8bec', '68dd60e6f7a373ea03622530', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898010.1713681, 1483434010.1713681, 1452502810.0405293);
INSERT INTO public.devices VALUES ('e9ee1ed7d4f2ead602988e97', 'a08717ca6ff48a9469cf31bc248d72f083e743a25d35660dea6d23703965174a', 'ffe6aa3d2e30e91372382692', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898010.395623, 1483434010.395623, NULL);
INSERT INTO public.devices VALUES ('c6f5287e5f2d2e062f167f6d', 'caa445df1978526adc8cf900f0085f43dabc18264a7858324d7a909b32f61162', 'ffe6aa3d2e30e91372382692', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898010.7218232, 1483434010.7218232, NULL);
INSERT INTO public.devices VALUES ('f9c1098f002beb30d9d2f57e', 'c58f4166c881560176f47b6d899242d304e4ea5586ff1f46fb7e6d30f2e886cf', '6cb381ca79f896ec0ec3052a', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898011.0692139, 1483434011.0692139, NULL);
INSERT INTO public.devices VALUES ('3c7b12de6b574b6581fe4140', '9687728d1f37e1460724c167ad82d205465d82c8b591e81c03af75dcbe4c17e7', '4ed2fce400e866d903a2cbd9', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898011.273997, 1483434011.273997, NULL);
INSERT INTO public.devices VALUES ('dcd9c59d93cd38d0396da4d6', 'a5f179dab99b9ae02a1bb45a4c12968c68c7b17931b31044ffbe3e94d9584ff5', 'a3664c6cf8caaac2cbe48196', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898011.3868437, 1483434011.3868437, NULL);
INSERT INTO public.migrations VALUES (1, 1451898000.227175);
INSERT INTO public.migrations VALUES (2, 1451898000.2636425);
INSERT INTO public.migrations VALUES (3, 1451898000.332852);
INSERT INTO public.migrations VALUES (4, 1451898000.355859);
INSERT INTO public.outbox VALUES ('d67b3beae6cdef540db728bc', 'max@example.test', 'You are invited to Example Inc.', '4da629f167c737d1.THhQVIPfoatr+3O4+nH0XW0xwg6r8Af94fr9mrQS9dIponP9gN0bDLnRWef+Ag2M+9uneOqus+M5DxS4e/MPtF/+Nj7FKMeV4mlMwUOwEq6datjkBia1zoVtJEDZyIWQGIUud1WD/BYLaN6tBIAy8p0874joHxUnOZSO7bJQ6pAPE1q65eVu0GVjfy1LM2na72k8EbMUhA9jA80T2GRrUmHyuXNfV+4vMGqGrC4+qMGxc8uvEus0rj8Q3uj2r2bIbQ2CChb6KyZUr0jYssUUt04vRRaf6v+eJCF1439tiAugex8HkDUuHKntQNGLQ5GXVTODVRaH1wkj1/F44caCyd45nZ0vQ8mlg0BVysuMWQGlNSQAeNlqjeeerhAsTNcFAHrVG6vw3gNA90GqcI4iOo9jt6M1As4qLZXY0m4lnOPXsACxEQ2ZYwz5en43jGcE6AtMPJWZMIVAd6c9mm48xMyKIS3Fg8pqwvOZw1eeIYtnrUv09E49Sv4WyuDb3i1OiCP/z/ieSxIjKdnN9BbEoqz3pcO00It2ciMUrqz9s12AIhn260yk064msmYA9nGXFsptJ2RvfzRdAdbo3Bg4eMIkNWSvRbf7M2Z3isXrMahdicZ6lXVsKlMyHxZpkm/kPNRB1HYmop9rGPWNL/hBWtMq4pheylrutiunLIHwiijhcu1e12OPCc9EZ5gY2auO/oPOUr2Y31vc5Zp0fs7V57nqesatATVm8OW6/oqIgvBSZaJg0y4pn2UkXz7K5NFTi6QIlb3CO2UssvJXIiBpyeR/kLN3dzbdGFrAiAkKMwDQJ1ufJHAygckS+X40qzwJwGzb1bZ81za5VEbjw+FWWvD5rnWVgQhyLjtUPo8s9y+eEcNHlaCunaHOwcjYn8ZnZnarOCy53PY7ye7sECa86lwginIxk0LIVmt2oU30JBqSRGsLCQT+q+S0kRMUr4cczrNbP9eQKsSZK3PB4wwwzN/VKxotCYdwta+27tqZYzt+Wu/+AQy9eScNE0kRM7tLboTJQZgHt9XAlZ5NDVFmH6vBHUZjYcvoD0x3zCw0dpU69V5Tkk522fpiI9d+jwYf3HhdPhFR2dWweuYj5Z85vy09ykof6Is/QkwSZ6O0PsWgqNjNVQEBdarVSaKquw7cQmpUwsSnBuCl05hUhiIeA/lkTxB3ZxsGrlfUN9efAJAUbo/MHOabODtu1a8AWOjWxt8ou6BpN+WXtisddXh0jWH5hwTjybwTorc1WMGdg23K/CIBm1NLqwT+bKOMymJYYJHRhsF921TIXtNPJ3n2+LoHpAqELm9/Q/XFuOKV4XC5rBsek6pk10aGlHc/bFkSG8ps0hIzIN2QMnM9eELx5bS+GXI7Zb9/24vyxuGEe12YgsjejL0mOBtHJGczzJXNVvuCTDEG2uOiuwIj2VojliK7m421melxPu8CAOPRTc2hQ3CJ8E3RPQ3xB6uF/cEYJECHwg2K2IB6I/Hjr3ZPQ5MAKR+d/uZaRitdtBnFIMFON3BdpOklw/55LFdYf3dH8Fiu3g5tQNuvV100KRrNjcDoaHYlIozL6niySfCzyufeFGlt5q6RGo4x5UrJ5qBQv31KJLs3b4omB/5zVKzKdDffxQvnZrNyp1Y8SsVh7QC/v5k9e0KmgizT7B8nltVTvgCKRuc+IxCccJWRZK5MAD//s/RAkqZbBlL+JjT9tK+FTC5qMR8Y46fEl6g8v0CafjAbjpVYWNkcBj109CUdABpZ8BlvjEv3NhVEBri16xNcJiWijZ7Ak5ys3elUJUXd3Ztz80+giSiZsqxHj/kiK08lSu+AxJKpM8dSPWOQZXk3znXj++uKydo5LiJVcLTBs6DayW1X08XNYwJsSBK/Qgr/OmxOzhbHJl9xBw4UfZO7/whbYOhx5Vjr7iTM2DtdvsHIY4Tcz6pGmt6eAntSqpcCiy1H8K45RZ+adl7YjLnFQVmfF69J36T+AEu5gYViucGF2wxU7pJLR7Hd/VL946OUErfYPB0jawAX8TOPSP1VQuSI4Foo6e3obPsqvIjpvpPOpgsi3+aLNsnGx5r4Hd75zVY2cK/msIBPUDOgCm0W0MZGpO6UBsXGsFpCEA92tGX0ObBmNv24kyqYjG2b3lt8gj5EtH0v0/j0BT2+LoQDkSfXc4qOK78RkyEudL4LQERrsOTZAcQ64AfCue5g/eagAvJcVvTMQf+Wh6/49S0qEXEGx2JA1M+rvT6V1CZ14SwDE+OGHwVabXQdU4apybOm+3zRMXo4bBS9PePqKS2i7iPfJ7gqv3OJk8hnPMclgH8elEFG8YnXqy74uWRL3RBK2CNGR3omRXu2FfCyHKjYlq8pJ7MWvkWC1dHy9HWF05fneNG+QmxZv2HpnNvXLVhsgy3M/0Gvi8+ED0+F3yHnD4VZQ/mRw6O1FPeoidX1n2Qo9/KYxyh5TkGOCj0AlFsFmk08zsEa6nLZr1yaYE92Xt0+7QJPVqmbXJBujmoDDZZqFspO8eETNvg/NKKd6FlVCB+Az4WNgkWsd+i83lwr7q6DFD95c8A5whI+C3ecNl4SvdGjr7zeiYPz8BOtLZDlS+l0TN4h44Yn4OUVXoIRx7UO5cVLJUy/y1O64nbPaXQDHjNgh2HbQDsPenxcXmzk/wxoGJL0ol3ilQBeIgizaaD+jF2PpPDcvhu8', 1451898011.850611, 1, 1451898014.3362522, 'Error connecting to 127.0.0.1 on port 28355: [Errno 111] Connection refused');
INSERT INTO public.outbox VALUES ('68bd1cd371e75ecc3e08ff83', 'ray@example.test', 'Reset your Example Inc. password', '4da629f167c737d1.TMtDBvvQKwLmLmOAm+Hd8kVFzHiUvaJsq4QOrXRc1PmVgugVEgwh8XgjaMeTANUnDFwRUPUFLP7SLhU72M0DEZwCTQLkf8Nfuo1NRXSrWafl8cqwK23GCHeKJwtabbDj63iMdONM5lOk5nO5DXV423P25w+yeizuWqWRW8DnTpF0X35VdgVk+Qmafr6GzmeA8YKCbcVwf49ANX92QhYRFmphp1ljW9PSOyPdDFYVrRk1F9aK8SFQKbezVYYyGzWhi+9kCxkElGIbNapfl0d39nvNE1WYQtaruCCHeOGxT5IX7cR1EbDVQzs9t5BLjMgrDjydby3pgSp+XYaA+dDn54tb+O+75si6BIIClMDaYEjMFQC4Nrc8iFQqUZuyzpiHSVsNCMSkISqyzjt7FkZoDc3R5MEO477byPBbDulCGtDoxkw/2nUUSMG0inTAAg8tWPKt6voBlnMAmW5ZgGqEY4QddVgsDHawh/NfzLI6ualquZcFhc7jffpRHpFNzmkhewyyaG9B7ysSL1YnOKAxzWIUlsP3D3QtqqLNnJ4P/e+Qxokk6UEHuSnlvgWFfWiHwqb+K9sHXOUtK1j5H0IbW99y6kJsMjs5/NumAS8uuHTlww35hfC30tX1qNkNp9Xth1dr66aWJ5s3LB0zgerDugKNT2V5crjnDUS6ugaRRiQAGygDpXZsYwUa5Yl0+qCEFV0fX++aDwW0PF6XADEQmF4EaZkHBhiQ4uXkQKwjwO8mH8q9Cw2MUTnx2iiiG5SuJWPjZSAvfcxmuu9XxtuYC8jXKewYlGe+cYVEO3GQLpYN2f/4BsRWEYUG67cagc91PVG77EsNzeBoGfnDVliw4cPFqBXP7VOZSqBp/C7N0tVG2cCEpOkpKPgnyRp5ICfLHremh8Jxl6PRDOC8FMyHddUj7Kec/6G53P6Tbxi+ldPHa90iWHVn6e1/KyP/NZ6+bv4H58kXq7q3Pq56/LqHorNyjeCzDmdqs/VI0NOkWkalvD0hTOe/i9iJ0OZhUmQkYqVm8Vt6HgNAL7nHM1LiY6XkdD1SrCxoVR+vR0I7sBItXTNIZwxeAsyPLAQonTS3L83KzVEBp12iMSFpJkfOWOD+HDMZnlDdjY2icha17sy2OJzVMtm+UiDsredxJ6oZR+saSWy4v3/Bfkig1I9gSRQ5IXPe9joVkzRnBvAHsCQ71cyCL9hwkmeIYtZlQoBYPn0M1JbOa2DA1AsPYd5J9znduLwLRunMqmdKQPy5s4/0djQ7toA3H8SQqFBCyGuGRZxmik4rcndsKd4+D/gN3AIAHHLidEL4Z6SSmsLWZYklF1IOWMucNKrvZYY9fpn3pvCzy20wdlcXP7Xqmb+vAuAyJX3WVYsGvcXBh0p3UbRD5laTK+02jpFJlEdxrifI4XtBiHNdHxj27WNHCFt5BOCCFm/lLSWi7RZa5Tb6ZDT9UtUK+2YBi51lKrksg3+ZqvUeEdpt7tK8wGZdpoY3D9tq+eMsc/eelUAm4hUGhBzAjuJ/bHoLkMqAkmnF7iaN/tco5vP2CIbQe8SL/mLQim9jSDQNInChz3qCjVbgLk9n/T/JTSk19HyoBB4fC9dCz0UjNQJkrS05FLX5vpJYgUZ6jRIRqH6iH8lcBzmpM0rssvUCq7FImopaGvp9y7leRxvUh9j86F6Xl+Mv2QOPt32sq0Dx0oHTIEEnT4QfzKQvRipIekINHDu2N6xhEMjexiuWpsPW5rnBFdkxQHbqL/PMChF/U2TVkFZNon0p8G3vaGMV6i3Pz946TcfpG6Idod+54nYDBsx0qH95WvK/O0Nhx7ifqaPZNEg/xgFzEb2dGBqCi+lH9lW2p//zPFnQII0GJmdm/GUfIK/IYg6fJ3N9lsKo8/5NwtUXazB1eHEtCZYyScO1bg8ek5lgzwkGcmFTTdiTJX9Rp8kOwW1mjk6J3JD0qVwdz3H6Iu5iMHPUvsuFp+WT+rJP4Xe4qW0tYCwcy+jbi+0suvFnAkCouRmuTORcejT/o000qJ9Oiv6xJWpx+tHaWHCdCUXSv/F7u+Gk5TbyRXITlm6QuqSUD507yOLqcKZPjoV4ABncv5pG+o1JKD6m1SDIWa+whIDBYzu/0h0nBFg5GH/zQpzW1Av/GfAt5j+1GKviVBO7CWCkfk3JHKunXxbbkJFG/z9IdouC1fFO+bx2U4IN5u1rrzE57VN+ZmQN8vOiMhwKBU6frhtSreuYmH/92BhD+qnsD4cp/SK91u/rRmJ9VztuBeOEYGD4qRxT7U/R8qwQDaW60I42z7FrgsBwrQYG4Z+6K4v32OXXtlq2M8EcHZChdQZtI/83POHEAIaba7qwCIXsNy/V6jB2oMMVQZ6eAf1QY42IbFpAZE3EsNNlwBUFMzTwvmsz1YlgsXoXNEBQup+7tB6BFontFlmRjI0EGVXy14cUg0C/kh5Q6SCTPM/f1Fy357kCrn6HjGtV981oDBU4SwtpRbI9QXhfoc1SBzrWDn2PorVx7watiIUXjNqWmLTXoiItvDTszjEajHM1vHUQO6bAgYYeXtdXDRdg/b+7DWLrPQ7fMkJbi+QT6LU8HyXyuA/+WHmy2391SKHFaqw+xS+ZzxI=', 1451898012.0731852, 1, 1451898014.360549, 'Error connecting to 127.0.0.1 on port 28355: [Errno 111] Connection refused');
INSERT INTO public.outbox VALUES ('9ed0ff89961d1a358d141228', 'uma@example.test', 'Confirm your address for Example Inc.', '4da629f167c737d1.Bp+khGf6q1fAmAVBwczvHTFM7JO1YL+WpnVmamXDecyG7xZ96cBUETcLnZu87Ewm5KP4Y3s6+bVxSSJzHzwtiYa6AAsyTBK/hXL54k94K1JRfEkAVTKjYIcAMAwY25xlF+6iOIMt16/hj7fX63QiDaaxEBlMkH8axbc1xJcYjcVRlD+SBr7B2Pc/oSkZb43W7TRjAuggRtkCE/vA1D1ODOWY9t1KSuSj3Da7TVnX67mRT/OQanBsnO6a68aBe3U5FdfL9s6nBuFepCucdPBCSP3Eks64qYgBU8nbJA3E0ZMi3Gwgp7+Rf1vQk2ffzRPnUKbLyAcrVD3SWzaZxLYTcoEOXQVGu9kCHTK7IaM2Fis14coanaFj8e+jzK2gxRpnfnVHFYnxBJ8RkH/5EO1RS2JDnbsKA06lKOpIfjuhnbBACVBsgWqSIG4g9YQwhtjrfUt+jmpWAY22w9tc6PIEHekj3ilz+Uf6cvaXpO08d5zReFL66gqNMcUHFhTkJVavnTwewSgp5sb7M6QhBkRI2ZiRl/uixvV+mIfzyPcuX6qODja3XORA39pKlR380YxxEEX1kGqOsPQjQPe/QoT8VeGDULEZ7UhgnqTyM39eJuXISO+VHOL1wlTejdhzcoStBPpaVw+HXr8LXk9Qwwae5r2Bx5bmeHhvLf9EjgcEIBgaBVsr3opd3ltkAKAN8mLluGfXmRawo2kcqcNtQ22XUSNoCDQsIB6QfTcL8tjzJUmmuaMlir/C4Pq6WGr6yDatobnpcMzFL2+8YWLGrA5Yn+vbZXGg44RuIPxUR3POQaabYFJFXiQkkRz7p4S/OG9x7I13OEPQmCuBN7zn96nVRALmflx/WKMlqQfaHRiN76Fh7v3g/izL2a4iNTkocm306birsOeXETm0DgRVqDUjQTgfIRPysNjTOVhh0mlBPTirT7Xk5GLm0sJ/N1D7opja8pnpa5PbGXKLHZKzZs9OBhOJ0JU8KkoWCtKpclmpMlTSMAawcU0ZmaQtbJlr5BDCX02KZgU7o4XpuWzTRthq6pOIzOGOxFKpW1HR8fEbgh50qIr+QXWs5xeK5hF3u8KEu114bKfZrKld9uL6sjmkW2ZTC6onhI5rn6jTfvooOXn1VM0VKYKQx2LTFNB53I0wgWpsmtKiMqIy01Mob/BqKljJZ2olifhPoxsyBGrqE6sDea1dQKRu4I9ElhM7Wxd+g1T9Q43ACdAyPGb4r6RBw4jOPZ4Qq5t2RmRsfzPlAfrrz00uo3AtvEVubgl7p/AHL3F3DGh/u9upwYR2JwNpqz0kzZTHNnb+tdHuxxrkrC5yA/aGuS+ikI5gVe0usxAJv++OBpwJk0bkFJChmASCc4fQSaWXhAup/TXM0KNKxsfL/wH+oZ6DUTbO+xVNz6fVKDT7v2KbFpQxrEgIqGLD8H8PMlWbZMTF99RCoF/qKhiJEO/izhLDNIAxVbxacyfzSauWEY6gbX0CmzmLSJ3QcIAqy8f00Tf0VQ6k00cTOFvLjD7CByQV6WAdZCavvNOOZn/pKyOjFck+hQKK/o7szxex+7D1IJMTDm/qGg+f/cCB0ljgdUiGRTLvCR2TCFkj7W5lLFtX/GriEMpgzpP8QedJmisMULfovVxN7narSc/zbPbkF781eNYg71lxCPh4JQ8s9bhA+TLfE8mKqnDkbW8tVm9mfveem4oG17rGM/Fk4wtrH2RCsFgNovjhzH8FI+WxaunoOJY/l/xfZ465gJHXstwsGGr5sWNv9QPQssX5WPtSIsBF3paMsm8ENOuSTG9IvZxOABX/FSHkRVHuEkdaRcZx+W24o86rrRa7qZtHkrXSQAnzbPd2sPbkk/W6Ql7hL+n0P1YRmsIkGTB1M97JoMQg467Z8sta5Tnpmi0qWDk6JpgD50xQ1y/3nSx2HV4kBRE/fP09kJ6OcCWR+Wqv/RVTHuL3xT0COnE8n6cCIlJf3F6mY8EUs/dySiHAJkoagHPXe9PnPn+Ib45VbIpR3JSigBDTPSfDuX3yIbBJ5JJjQ+M3VpyA0i7hEKUu/Rn4MSqfyI3UdTut7TBTv2Oj1xyL6MeDKnNT8VHMXGlWQ62OQNkrjVihDTopEBdP0YwmLlA5O+xRF5Pr2pffrmiCvj6zsDfiRTm98fON2W8qFv3J2IXUt+uGwbsK7U4lNpYl3GAfENuE34/f0PW7xHQtBbdBQLPVW5kV6KsYQ+p/5XI5gBt+hZiH+NVzM+rYlndd/GlmP2XMhF5u+t8rbIZP1gd3cMkkGamy2amxaaWlSoqYAY3RoXw7KS/aJ/pv4y2uYExcsJa6hFDLfTUdaVo4eLBcOgDY4CqeN/pi3kXu00Xv14cdrELXD3EVcXTBlt1adlYdhLsE2S9NRA9j4LiMzKZvgQD1eDOL0Oy+eN8hhoIa4JHgJaXXC50NfrxQQeAZ80lom4ztTjl/VxXhBsfzEqr/Au2Bum31TLDcAjLI9CwpvMMa2esXAFnT46AQcSkZcQrB8JqrL4g8mfDlT3aEgk8A+8lUZpMna1OsdHpCVRVfs8rQ7kVgA39pUINmUuK4MwyiNQQCYhAunQ4LE0ph4318q7YhI/LKe7vAowd2ioP4lnxsKnk7eLpmF1GlU+jUReoEKogMa8TOU5NeHQMPQ6jgZ0LD', 1451898012.258321, 1, 1451898014.394781, 'Error connecting to 127.0.0.1 on port 28355: [Errno 111] Connection refused');
INSERT INTO public.outside_accounts VALUES ('ff8e1a346e7a5290ac7e628b', '6cb381ca79f896ec0ec3052a', 'company', 'https://id.example.test', 'subject-olga', 'olga@example.test', 1, 1451898011.0270195, '["editor"]', '{"branch":["NL01"]}');
INSERT INTO public.outside_accounts VALUES ('2ed15151116d28a08068c1ca', '4ed2fce400e866d903a2cbd9', 'company', 'https://id.example.test', 'subject-vic', 'vic@example.test', 1, 1451898011.2302523, '["guest"]', '{}');
INSERT INTO public.outside_accounts VALUES ('503cda0a8ea05d4a7088dfc9', 'a3664c6cf8caaac2cbe48196', 'company', 'https://id.example.test', 'subject-lin', 'lin@example.test', 0, 1451898011.544553, '["editor"]', '{"branch":["BE07","DE02"]}');
INSERT INTO public.passkeys VALUES ('5a416a5a7916183fb1ca1010', 'ffe6aa3d2e30e91372382692', 'Pia’s key', '9HdZmg7j7ZSO5cE45RSXXQ', 'pQECAyYgASFYIL1YUIhOJgaC9oPtUGTmpZnBVWXiZOac4oimO_WyYrHnIlggVSihqs0cNjR9KYRha074-NOUEyVl5jXmWdaipVczH08', 2, 1451898010.5903165, 1451898010.7021146);
INSERT INTO public.pictures VALUES ('755d99a9abeed6d325ad888b', 'image/png', 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==');
INSERT INTO public.rate_limits VALUES ('sign_in_per_address', '', '127.0.0.1', 3, 1451898907.9839432);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', '93c5e37fb50f73a49c765003', '', 0, 1451898907.9839432);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', '846490659e547f0e4f10b4d4', '', 3, 1451898912.442044);
INSERT INTO public.rate_limits VALUES ('audited_failures', '', '', 3, 1451901612.4698548);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', '755d99a9abeed6d325ad888b', '', 0, 1451898908.0711117);
INSERT INTO public.rate_limits VALUES ('starts', '', '127.0.0.1', 5, 1451898910.6533475);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', 'fd0190ee32427ffee40274e0', '', 0, 1451898908.265902);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', '5798d43ac0fbd74838b14e32', '', 0, 1451898908.2019038);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', 'c2d8121912406b8189c974f7', '', 0, 1451898908.1340497);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', '4c472f6f1e4091d542ac3d40', '', 0, 1451898909.2624059);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', '68dd60e6f7a373ea03622530', '', 0, 1451898909.5858512);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', 'ffe6aa3d2e30e91372382692', '', 0, 1451898910.3297305);
INSERT INTO public.rate_limits VALUES ('sign_in_per_account', 'a3664c6cf8caaac2cbe48196', '', 0, 1451898911.3364844);
INSERT INTO public.rate_limits VALUES ('mail', '4a4261d8c86e803c97bf698296d2f8d0', 'typed', 1, 1451901612.0298204);
INSERT INTO public.rate_limits VALUES ('mail', '96c368d43fef0acf78d5b749', '', 1, 1451901612.057669);
INSERT INTO public.rate_limits VALUES ('mail', '446d7de35e93ce7e05120e1914154d05', 'typed', 1, 1451901612.229326);
INSERT INTO public.rate_limits VALUES ('mail_per_address', '', '127.0.0.1', 2, 1451901612.0298204);
INSERT INTO public.rate_limits VALUES ('mail', '5f2fbf23c22a17f89a5c6432', '', 1, 1451901612.249901);
INSERT INTO public.rate_limits VALUES ('sign_in', '846490659e547f0e4f10b4d4', '127.0.0.1', 3, 1451898912.442044);
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', '15fc3886c313ffba37fb1ceb1def8b903bb8cbd5a1d78e0528cec5d33a6e24a1');
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', 'bcce86b1aee4cbd13f5617e1e9e0513c66d7e8be5583576e8cc04e55379a7d30');
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', 'f6c96cf843e22fd23230b153dfa687fd5244e3376f37965fb96eb10c398f39f1');
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', '495f5f93725d2fecafbb922ff92c1f6bca60ebbf67d1f5e53ca446a40d4dac48');
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', 'ab44cab5243bdd0f298e887d880baa5082804ef0d277db0566a7e331eaa37cf0');
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', '50f6ac4b13172951a61bafc971b4d9e3dc44201a07c4df4238868f6b3012bda1');
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', 'a9b607a006dbba7756bfeb1d8765c06126611a5a7d5064dfcf7c526011b802cf');
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', 'b289d506666afa7f603b5bfac40614fc2de5a42bc7913804cc07cf4bfee744f7');
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', 'cca659a9f6fbf93614e5951b874fc03ba680205f469b5b349d892a866597a413');
INSERT INTO public.recovery_codes VALUES ('4c472f6f1e4091d542ac3d40', '1e1278bb1108f78b9b6e88880448c72786d4a702a2343a29b166e36d73678f65');
INSERT INTO public.recovery_codes VALUES ('68dd60e6f7a373ea03622530', 'a581a5a4b2c6a0418d5f2c34f24c8ebb33fd32572fa76fe28d853165e6dfe568');
INSERT INTO public.recovery_codes VALUES ('68dd60e6f7a373ea03622530', 'a7b74942321e34040e1facfc708893f5ec6772641d073846479de229d08b1e5e');
INSERT INTO public.recovery_codes VALUES ('68dd60e6f7a373ea03622530', '8eb5132e4ef12cf3405e4c2468ee75a28d08163208b0e477f357f1a897f839dc');
INSERT INTO public.recovery_codes VALUES ('68dd60e6f7a373ea03622530', '404b23eed1d0dc3da202c6cdbf6494f7049ae64303ad0ef1bb489740144a1b2f');
INSERT INTO public.recovery_codes VALUES ('68dd60e6f7a373ea03622530', 'b44a06076bebc5f32209381dc525ae10f31f93720f8d16cbaabb4b0828fe1dc5');
INSERT INTO public.recovery_codes VALUES ('68dd60e6f7a373ea03622530', '9abce8a2e6829551c350db56140986494e3e53064f69e360374a37b675efab54');
INSERT INTO public.recovery_codes VALUES ('68dd60e6f7a373ea03622530', '40bf74b4a8e8df4bb4d5498b24397dfa40c46e05a4a5fe5133f4ac141e7b9808');
INSERT INTO public.recovery_codes VALUES ('68dd60e6f7a373ea03622530', '1e99fd6656c0faffdeb6ad94d5a62e625d949458cc1ecc39736d87d8373030b8');
INSERT INTO public.recovery_codes VALUES ('68dd60e6f7a373ea03622530', 'f98ce12af6f0135c867077ab68682d61f3bd199af32b8532a75e551c79f3f8d4');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', 'cea34de97952dc4c01cb1b947814cd70d7cc88858ae1599d75f3f31c90f9b6e9');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', 'ce4e185bd17dd3d9bd0425f707eae96087534d7e3942af61457010cd1da35c28');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', 'c9ae04a6b9b975da394eed80be6064d37fbfe85b06da0c3cfb96c6da40cbaab2');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', 'f6ce0b4714e18e181f4215b4c39fe107206d849bc2389a8f84768e5dbd608dec');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', '109b3e999be2a71ce49b5b5456422cdc0f842f9b70ed5e81b1380f0c6295f31a');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', 'fcc520e012e216214c1f6f3737e6339de6ded8f17d17e592b8c8ac43fe299769');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', 'a5bbaea2dcae91cf654dca411349b338f7a3c7684e9e6350a653ed2f2838a52d');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', 'c54493bd75bcc6421843dafae20bd327ea9569c59e3583cd63fbc395d5a9fbad');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', '0ba28d1c6842d4bca4cab6a79caefefa37732d0856cab8de39dcab009dc0c2a1');
INSERT INTO public.recovery_codes VALUES ('ffe6aa3d2e30e91372382692', 'cacaa5b704175eaf2ff9b147a150c7071b64320f86059df2358b19d5988ad1f5');
INSERT INTO public.sessions VALUES ('0f680da8265c8ac14e2a4db6', '8d263697e366cca5323f9ba795cf9cb969f629baeec93d88a95b1a6716a4a775', '93c5e37fb50f73a49c765003', 1451898008.024151, 1451898008.024151, 1452070808.024151, 1451898008.024151, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('12fd27b480b1900a3b55b304', 'aa1d67997c607e28de722735d84d2dfafc80ca2c605da8ece249f1e8eacba292', '755d99a9abeed6d325ad888b', 1451898008.0946062, 1451898008.0946062, 1452070808.0946062, 1451898008.0946062, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('d31889d01e52a4c46298a6cd', '02ffc4d2b1860c5104f6096050f0d11ca48428299b5a384f63686176e2020cbc', 'c2d8121912406b8189c974f7', 1451898008.161465, 1451898008.161465, 1452070808.161465, 1451898008.161465, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('31a191354fec50df69206fe7', '90efd3271fb9f5295b78be4ef71cb5a5a722ed5bd2e3ffd2d126d65a338e04d0', '5798d43ac0fbd74838b14e32', 1451898008.2309453, 1451898008.2309453, 1452070808.2309453, 1451898008.2309453, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('934bf4fc080b4ab377719c8c', '2048eececcf0a9e808c85a6e8f0a86425f0614d080fe3113feb3c22a46da3528', 'fd0190ee32427ffee40274e0', 1451898008.2939346, 1451898008.2939346, 1452070808.2939346, 1451898008.2939346, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('2ebf486a364498caffaf32a1', 'c30d1c7cf7875972fbdb16a71e35ef116dd41d64a802802fc722c081d24b672f', 'c2d8121912406b8189c974f7', 1451898008.4214377, 1451898008.4214377, 1452070808.4214377, 1451898008.4214377, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('a0f58ccfb9613bc1c87ed0fb', '779259befa8b15daabe903b6e66b657c2aab49b0e7ae83595a0ff84d2cd9402f', '5798d43ac0fbd74838b14e32', 1451898008.4854553, 1451898008.4854553, 1452070808.4854553, 1451898008.4854553, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('23c2aea4ac9936e3bff7e019', 'f4aa59114d0c5b0200f1313c22ed55750f45698cc1269854a0522c5028a3e83e', '4c472f6f1e4091d542ac3d40', 1451898009.3846662, 1451898009.3846662, 1452070809.3846662, 1451898009.3846662, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898009.3846662, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('5877b37b5cd7b23ed319a2f8', '5525e091f60eb888511626302002d081413fcdbf00d49dcfce912b9958297540', '68dd60e6f7a373ea03622530', 1451898009.6342773, 1451898009.6342773, 1452070809.6342773, 1451898009.6342773, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898009.8163102, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('d383fb9149e4c254ddac2a60', 'cae3f672d36a3395ed33fe45bf7be795dab14e492af6cdf8b56a47b9f276535a', '68dd60e6f7a373ea03622530', 1451898010.1613133, 1451898010.1613133, 1452070810.1613133, 1451898010.1613133, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 1, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('2dbbecd701775b81867be929', '0bbdd72948aaed43a07e641bd90a0e6e302c6bdd38e1d802c2a1555a29021c39', 'ffe6aa3d2e30e91372382692', 1451898010.3858643, 1451898010.3858643, 1452070810.3858643, 1451898010.3858643, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898010.616566, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('2854ba0f8b5539b073d14615', 'e31fecdf44f94d6b87ea743f616c1711f4ed150831d71de3da008d8ff045b194', 'ffe6aa3d2e30e91372382692', 1451898010.713731, 1451898010.713731, 1452070810.713731, 1451898010.713731, 'passkey', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', 1451898010.713731, 0, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('b311ee4b6caa044420685286', '332d9d21e212a7faa462b8b4d5cb953b4ca4c941e003c17dab8c44722ff81bbe', '6cb381ca79f896ec0ec3052a', 1451898011.057376, 1451898011.057376, 1452070811.057376, 1451898011.057376, 'provider', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, 'company', 'session-olga', '4da629f167c737d1.a0+fZ6QdGoLFtnxoaWx8DNQ1cfygW48cHj1ib7hvgls8Sgyhcp2B7yjwkkNbeuy5NzV7XeOyh0Y0ddn1Th2/9i4D+n+OPdr8NS+koL4n1Y8gxK+9GBzAe+7lKL+Qt+AWbt1G8V1giJDgHaNDYW8HjBTB9EsePRpM6LvPcrVYfD2OvxrCUpO2YGxjzBIxGhDTmyJkhenKILxPjM3JUEq0dGq7ubwrpqp5lh0SkAwNldtzHpJJl7MJbZPqwbEKmDcJVwhGbo+39PWys1RWDXIfPtrmopRNHWgAW3bN6lv9eUeiGwSQtUBbxPUOOZCZojlgqZGa7lzeVjWZk+y7B12ETFNlovb4KK+DN7QsE0M3H/I2p2xDkbx+Iqd1hml7WitGYr1BamzJlmfJoGUl2JnUEugXGkmsH51+wqjG13JcAKK2nyc0EzCo5meS+d7T1i66rtcWs0/WO/B7dchz2QwGTtOp4Bag5N8BZoPcqEqISEOs+BmszGLa1R0duuU9TT/wCMp9SKtX6zzJvPa5ah/VpVS3LjgeUWRvUtrjD8owEkrj6N6Cu29UuQ2794nUsQ+ilp0LHRs+4N1iW2stVImvgD0kr2Xyl5e+LGl/1QiCzVmW0R3d3YKpYcbc8zw0PR4FGYVX/LvsfOACrSbldjH+UaP4lCXk02ZmG58vm3py7pDp4tQRhJ4tCJK1VH+rnTzPH5n35v/wAKob3XUcFC9mqEj8jj5RxP4U9e9AGTYw/493Q7RIyGLKctjCnAse1vNLuKqxKQldaM6e4bGZxW8d4doZj70o+Yo9NcY/+Jntl8I70Pd7Ce4JRRXGF+yyOfrzIit4iz3b');
INSERT INTO public.sessions VALUES ('2981c0b015ccaa133893a6f7', 'c4d743f1fbaccc50235a32dae29b8ad8995fad8908d261cd9ed2a5a3b3576043', '4ed2fce400e866d903a2cbd9', 1451898011.2687159, 1451898011.2687159, 1452070811.2687159, 1451898011.2687159, 'provider', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, 'company', 'session-vic', '4da629f167c737d1.6t7Cc8IdImgvDUU6rZQr+ZmNiioWwvdhOt3OHBguM58DybmNp2qDytWXS0M1lq7nDBFfyNqsomRi9q9bhLV9g+yOHLvO5RRUsuqPvupPViKubQX5m8yHJKgXcSwrW/wr848W+DFeL2RZ2VeARkkgRag7T5mR0F9Uu8wfFakWz813LcVf46tsytKcuT3QuV0+xh9HIkL3OEQcEGZtr0K7uFR6P/6/HQ9GpcWfQmXSuYCRRABCeI9J+Z9hkjl9I17akGoEWPoU60NV5YsucpbBrwXFBKkC+877DfdXeAIZ/I5HRT+FKQYXVeup7K/RDWMB9mbQwATs+FlTHwA6vXBlNhkAAkcohodG1BTpzcbgwyYJ6HwlztaOLT5lU178ODk92WVKVcBifWA8400ObTjIR2+4gfS6p18fUdjg6y3w2fUcG30HZ6VYe9RaBNE5DxcwN0Hy1gg1UJ3uv7SW/a/as742gzNdRXYEWaX+q99Wyue3zOb+tS6jAZCiaU4jZqA6xusDHXC8ef0lxldOuhCRseppDENiWc7fQQureIJ0ymBjlxpngJXcKnXD/AP/O1M0SCml26So2BqNpMbZkEaeEczJXeLzWdOOdz4aOqbCLYScLrAwaF1hJnb9HTwncRe+XsGC/4jFY8OQP2G+34AQGA1Ex0pwHBwEJTOI1ZsuKQIf5M/3a2gD4g+YmJGFgNMbgWSVkrrgA5uF');
INSERT INTO public.sessions VALUES ('cfc48e9f0f8a22886bd15a0c', 'faeae9d28b50abd69dd14340a7f553a3a88ec588e7936728386d9a63ac89f8ea', 'a3664c6cf8caaac2cbe48196', 1451898011.3740015, 1451898011.3740015, 1452070811.3740015, 1451898011.3740015, 'password', '127.0.0.1', 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0', NULL, 0, NULL, NULL, NULL);
INSERT INTO public.settings VALUES ('key_fingerprint', '4da629f167c737d1');
INSERT INTO public.settings VALUES ('has_had_users', 'yes');
INSERT INTO public.signing_keys VALUES ('d691b82bce0fc2c582a56272', '4da629f167c737d1.trrbtwFylz68AxXgmE4ZYHWF3mg6xSJc9XLnvfMZerD6cmMkUTRGveeC6YsIVKQKDD5jjSfTBnFnmxcZRSzqQ91N3Eu7xQTnBCQaPqX5/meRSwdv7XBcqfKK6XAzbl6qE9F1dXNyTbQhcEChMh7CrXuBotTFc49/ZiKvK6QJDBUTNMVwLRx9YkQO14DYF1Zq1GJ2hdsqnRcB0R/tx1wM7XrpZ0ui6B6+6MfVtu+TsR2MGJnLA9vYRP8yMOnz/vR7i4ww5tLPBle7RbBC0Xl97il9qkyozV1zoa5zgloefSCDAZdx1RsajLU0oT4E5UZ3gtQaTLuwf/EtOGyOW4w25VqNkZErTNo9R5eTuFZa5CA7EQzWJlk=', '{"crv":"P-256","x":"Y4DJj6NBmCyxkHaZKIdJHcuJcut5IE4KjPSFZ26TGjo","y":"gHegqnCB83cithfiKMtau3JHFFvA_sjKzXpT-igRsl4","kid":"d691b82bce0fc2c582a56272","use":"sig","alg":"ES256","kty":"EC"}', 1451923208.9709992);
INSERT INTO public.signing_keys VALUES ('c5f675275af57433deafe85a', '4da629f167c737d1.Gj7DRgPHD2F+/lWGqdiNxOxl0N01KS01WEYO0uIJYRjX62RmetMJtajwMBTSF178e8J8uezQ57pda9XnCtVmfZllJU/z0ZswWGzo965z1bmSsiKN1TjkVs/vnya37FMWti4597ZgMmYvRF6lDtyDzcjhpHd14C5xIKZKs5pplkgkx2F7pM/9Plpf7KI4XMDn8pMQsv/ACjTtyVDq3dNOeejPjdCh+9cZAvUh4tHS4fO6wNHSpRYffQ0/6nGe+cWzJPJr/2tA+SF4yRocLtN18eQaVgTNl3yL38jrVdl0IGCgOaSmLzx0EyaAskG1R7qAz2IL+oQhMc/sInIVtsiNsE2NVlQgz2u/wVdGJ5ezNSNXjYMQzvY=', '{"crv":"P-256","x":"tJ7C0d7RNs6HcWyqRSNAhkCHcl04vT-eITlCW2BMS0Q","y":"FkbtBU0vlSPiy125Ohv5Izs4WRfpRQntXznlKXlQbK0","kid":"c5f675275af57433deafe85a","use":"sig","alg":"ES256","kty":"EC"}', NULL);
INSERT INTO public.tickets VALUES ('bf0f6ba5427abe178526f9ede15f212fa581b3a44567e71273561550be1dc05e', 'pending', '68dd60e6f7a373ea03622530', '4da629f167c737d1.1mofm7R3vcRBZWfW6LPfW7T2V4Qho2RorLWU3Vc09FAyMKEl29V2ahiDUbjr2MlAP1PgYa231cb7/tPnNAWMTO4pqD3RZWW8b552+KMNH72fvLGMniC0qG8pdMawqFhlGxCaqO7ZODzVaok4w1QzWsxkfDLd8/ge', 0, 1451898910.283362);
INSERT INTO public.tickets VALUES ('f0ba11ed80c96d12d76654385a4be98330beb280215378718f6be035e8cf8828', 'invitation', '59074a39c11d799b889e7981', '4da629f167c737d1.p0175xD6DzWta2VSx10xmOKMadqTjzpYqdVmrnpxeUf3VnvRO8y79CtZgfh1hFQ=', 0, 1451984411.7389302);
INSERT INTO public.tickets VALUES ('19b69e54956f0a9568a2e7462c60c9e7f0dbd5d347f31bbd4a08af8e037c196f', 'reset', 'ab44f4ace7983cd8e3cd51f7', '4da629f167c737d1.nka2hgJDo5ql8HnZD8ujx0asrCdKjoWBV8tshESLyUOkTlQVLEjTM+th+KzaAKk=', 0, 1451984411.789677);
INSERT INTO public.tickets VALUES ('c04659b80db5e6ebfdb117d4a57c1f502ed2446862410dfbe5d06bb6698a8d6f', 'invitation', '127adb65c2ecd12d21aff82c', '4da629f167c737d1.T7EH/q7OLcTHwgcx8fJY380qfXq6CXEoQ5pkVp/CBS2B3xg6Yl6aerCvBfh8rgGykAv81mpgN0hQIdICjA==', 0, 1451984411.849232);
INSERT INTO public.tickets VALUES ('ff4ef0829d1e0a6f4ea406b7248ad8f6f464222e4f4b2e481030b31020d2ba7d', 'reset', '96c368d43fef0acf78d5b749', '4da629f167c737d1.pA3rDFAvTueA+B1/TvZHYE+1VwDyVtX1yvcr3qG1s33T6eLp47TorQpT5k/StynQdEi5MJv2vxcrfsI2VA==', 0, 1451984412.0655823);
INSERT INTO public.tickets VALUES ('0b9b1b63835a750b261f4b0c02887c73ea6af3375077823e5ab9f6ed3ef0bf92', 'address', '5f2fbf23c22a17f89a5c6432', '4da629f167c737d1.zHU6/mreVTvZ20M489z81YZDtAbuRbxhlRKvNLNClotsHWECXdobiUUq/8vnhWZQhjjhJIw0q19zjaLZUg==', 0, 1451984412.253176);
INSERT INTO public.tickets VALUES ('9d09538ecc984bcabd498c30cbd5110a7050308e974def3d7445aae2e2f82336', 'device_code', NULL, '4da629f167c737d1.Wf2Amu27hqncEJ0P0/hjLjE4eC/8D8RM97iY/KlBhy/32CJcNfu8nQZABqloWViwLa87XWsRHx0MrS9buZYAYrR8RptWDebUYjlDTYOxz9eJLfGf4Q==', 0, 1451901612.6313899);
INSERT INTO public.tickets VALUES ('f03013f43dfc0914d4ddb5ba1234685c0f0dc60e512d0e873618bb18e05c6968', 'user_code', NULL, '4da629f167c737d1.z5Gl+qwpP70ODoF9P8d1uaO83ZdV52/o1AHRLP+yiABjG8lzsbpTLc463MG0Yv4EWcfwcKmEUHZw2+JUNAr3wJhsYWMATcSPmpUE8WRZ8A+W3jCCV1vS/TWiYy4GFANIjpzdqYk/6vqdvffJg9yoOvcT1Rv1rmvDYgugR+M2rnZEsifj6EUO0imZ+Tg+67+JCiED+yigkKK/2RGtBvFJuJc6iYh35pHBbz5N9vROyj922OYckDCJIiDmZtpgiqNzGylEKp3BeIz3aKGAKPnnjdF45w==', 0, 1451898612.6335206);
INSERT INTO public.tokens VALUES ('c5b2f1892c135e7dda90c4f1', 'b2f92058d977ee73d3b226c085ef730f4858ae5b1a9f62557244a26ebc2d5dcb', '93c5e37fb50f73a49c765003', 'admin token', '["write","admin"]', '["*"]', 1451898004.9903126, NULL, NULL);
INSERT INTO public.tokens VALUES ('109b38ee7f7c0a18e9f0813a', 'b6fa6a6ff018368d9eb27ecafde262a517fdd4e607b97f2bdbc02dcc322ae957', '93c5e37fb50f73a49c765003', 'read-only admin token', '["read-only","admin"]', '["*"]', 1451898005.3454065, NULL, NULL);
INSERT INTO public.tokens VALUES ('b1af19282247c965b23501b2', '57fba01b6d13b9ce36329450b9cea11b5e837a91ffe5a4acfe4d93629ddf5179', '93c5e37fb50f73a49c765003', 'admin''s plain token', '["write"]', '["*"]', 1451898005.7134228, NULL, NULL);
INSERT INTO public.tokens VALUES ('6cb77ae8864affd09aab1beb', '3024aa80f0d30e60f1d8ab0e3ee2fa454b868441f8a7223e39158f0f13766f48', '755d99a9abeed6d325ad888b', 'read-only token', '["read-only"]', '["*"]', 1451898006.0515933, NULL, NULL);
INSERT INTO public.tokens VALUES ('e9a9ec330e61f5a6de139a08', '5024b6bd3670a868745d395099758f1519e5718d8d2fe6b7eeed5f095e6535ce', 'c2d8121912406b8189c974f7', 'scoped token', '["write","reports"]', '["wiki","notes"]', 1451898006.3198824, 1454490006.3198824, NULL);
INSERT INTO public.tokens VALUES ('43f88f6a186e3e8a48e74b20', '72c5375cb0ea8265ecbe398ed4b884f3f2efdd716be3f02687ddd772d5ef291e', 'c2d8121912406b8189c974f7', 'wiki token', '["read-only"]', '["wiki"]', 1451898006.6284688, NULL, NULL);
INSERT INTO public.tokens VALUES ('1d89ae9cb08c685ffc8b5e25', 'da577ff91dda48c155b3b8c2c3fc57a03d9e70eeb9030ba4cd9d00bcac2692ef', 'c2d8121912406b8189c974f7', 'expired token', '["read-only"]', '["*"]', 1451898006.9061358, 1451898007.9061358, NULL);
INSERT INTO public.tokens VALUES ('3e7a9ecc2a3d0df43b1a6913', '02ace6a0d5e811817233fec1defbb93975904c2087f221dfdcb3d1c26b3dde8d', 'fd0190ee32427ffee40274e0', 'disabled user''s token', '["read-only"]', '["*"]', 1451898007.317116, NULL, NULL);
INSERT INTO public.tokens VALUES ('3131a5438c8de6a15cd1dac4', '0de473cb36c469b2b57ddb2877ce31a654d63a9705dd01699de51f4f7b89b274', '755d99a9abeed6d325ad888b', 'git', '["read-only"]', '["*"]', 1451898007.5472007, NULL, NULL);
INSERT INTO public.tokens VALUES ('c79a90fee242d0a45220cdce', 'bcaf57679b3620018344b8fdb4bcd776a8a000f1ef363e656fb05e0deb23adc9', '4c472f6f1e4091d542ac3d40', 'made with a factor', '["write","admin"]', '["*"]', 1451898009.5152066, NULL, NULL);
INSERT INTO public.tokens VALUES ('69b09ba6faddda6a58f2a40e', '50da97a30d50c65f152fcef88b07feb2a0b94db3473d3b0784e2cb53be58c7ec', '6cb381ca79f896ec0ec3052a', 'olga''s', '["read-only"]', '["*"]', 1451898011.6202235, NULL, NULL);
INSERT INTO public.totp VALUES ('4c472f6f1e4091d542ac3d40', '4da629f167c737d1.qSCyffzPjxXsGHubGjd/cEiXKqQAE7261maG/4npMK3KwMM0fY++0BN9dKbkFTOTsclrfcnGkeuwNA4K', 48396600);
INSERT INTO public.totp VALUES ('68dd60e6f7a373ea03622530', '4da629f167c737d1.ADisLuUqBg2utTYTy3qGnv5OgpGwUpuSmDkuJ2IVC6KZJgEssH9TOljyBRnewtftNUfq8hAXbwXyan8R', 48396600);
INSERT INTO public.users VALUES ('93c5e37fb50f73a49c765003', 'root', 'root', 'root@example.test', 'root@example.test', 1, NULL, 'root root@example.test', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$/6E7gBWaZc6SbjYcfG4oYg$l60w8FvY1E4jTFln3FEn0o4VDNx9Mkt1omX439n8NVs', 0, '["admin"]', '[]', '["*"]', '{}', '[]', '{}', 1451898000.4377239);
INSERT INTO public.users VALUES ('755d99a9abeed6d325ad888b', 'zoë', 'zoë', 'Zoe@Example.test', 'zoe@example.test', 1, 'Zoë O’Brien, 李 🙂', 'zoë zoe@example.test zoë o’brien, 李 🙂', '+31 20 555 0100', 1, '$argon2id$v=19$m=8,t=1,p=1$H77iPsnD25GB2ZeYGfSuNw$jJf49QGKU12Rg1iS7+2LHcvFkbh6raFIXIIEVKxYo4I', 0, '["editor"]', '["billing.read"]', '["notes"]', '{"branch":["NL01","BE07"],"cost_centre":["R&D, Z\u00fcrich"]}', '[]', '{}', 1451898001.1511846);
INSERT INTO public.users VALUES ('c2d8121912406b8189c974f7', 'ann', 'ann', 'ann@example.test', 'ann@example.test', 1, 'Ann Example', 'ann ann@example.test ann example', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$8gEEsJ74rsjaHMM9sZ+GFQ$nEu0ypb06WpRdyGTYOYB3Q0YmyBaOl0K63dDneFuVko', 0, '["viewer"]', '[]', '["*"]', '{}', '[]', '{}', 1451898001.5475836);
INSERT INTO public.users VALUES ('5798d43ac0fbd74838b14e32', 'gus', 'gus', NULL, NULL, 1, NULL, 'gus', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$T5E0WcHYIppzaE6gxiAaZg$P9bFXoCcCdqH+cRBe60b8gtvaFMcFdKMIeAP8mLEUoE', 0, '["guest"]', '[]', '["*"]', '{}', '[]', '{}', 1451898001.8877258);
INSERT INTO public.users VALUES ('5f2fbf23c22a17f89a5c6432', 'uma', 'uma', 'uma@example.test', 'uma@example.test', 0, NULL, 'uma uma@example.test', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$4MvrPjD0Xz7Z7rlxz5W3KQ$/EPnYIZuDEZPQOSEKTTkmJRO7vt6pEFMJRGbNs6fGLQ', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898002.4432724);
INSERT INTO public.users VALUES ('ab44f4ace7983cd8e3cd51f7', 'rex', 'rex', NULL, NULL, 1, NULL, 'rex', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$NZPkK7EflkoqMMTCrbNoQw$gfQxX/zp+tZKdEkYff0PjlX65T/DadnkfPVjLkStdzI', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898003.7584186);
INSERT INTO public.users VALUES ('96c368d43fef0acf78d5b749', 'ray', 'ray', 'ray@example.test', 'ray@example.test', 1, NULL, 'ray ray@example.test', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$rM0NOMqqvMwlqThXjKkO4w$ZYdF/kQQeLdW4tWbAOUAlcx2Qfr35R1jSkZRAT4MXfk', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898003.9662602);
INSERT INTO public.users VALUES ('846490659e547f0e4f10b4d4', 'lou', 'lou', NULL, NULL, 1, NULL, 'lou', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$o4TnYZCSC+IU4q7oazzDdw$G8pm5u1QcyS1wd8tth8Pa7aWzhcvRGB/L15pTDcZhdw', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898004.1951199);
INSERT INTO public.users VALUES ('6a26163766b14741320c7971', 'bcrypt', 'bcrypt', NULL, NULL, 1, NULL, 'bcrypt', NULL, 1, '$2b$04$VVeKV00IPryznIhTpE4UGejjheZhTk8qrhVUiwDukLkb/Rzzkf1rC', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898004.751881);
INSERT INTO public.users VALUES ('4c855ba902b739d648342d85', 'htpasswd', 'htpasswd', NULL, NULL, 1, NULL, 'htpasswd', NULL, 1, '$2y$04$UQgT9kQd6On7.1WaoPZT9uflY13RaJEISYoYlaYVzSqFprO5jrZ3G', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898004.753442);
INSERT INTO public.users VALUES ('75e13fbfc484e2fb1139cc57', 'argon2i', 'argon2i', NULL, NULL, 1, NULL, 'argon2i', NULL, 1, '$argon2i$v=19$m=64,t=1,p=1$VxN9vpogLwRix2IyM1JrSg$XYXHDv4jRu6jowgFb7XvGmxnXnDm2bWCUlE830123ic', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898004.7536252);
INSERT INTO public.users VALUES ('225748820e16906a42776ff9', 'django-bcrypt', 'django-bcrypt', NULL, NULL, 1, NULL, 'django-bcrypt', NULL, 1, 'bcrypt_sha256$$2b$04$IoHgOh7LOmFi80rJ1T6QIe9iUQS8aNJKRjoxkw8ysWOpzyTvItY3m', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898004.75375);
INSERT INTO public.users VALUES ('66ec93785fb0592571818aea', 'django-pbkdf2', 'django-pbkdf2', NULL, NULL, 1, NULL, 'django-pbkdf2', NULL, 1, 'pbkdf2_sha256$1000$saltsaltsalt$T6TcHsC+iDn7zYGUs5nm95MNymWvAbhBJ0m5soyJY1Q=', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898004.7542975);
INSERT INTO public.users VALUES ('cb6200fcd004667a9b596170', 'passlib-pbkdf2', 'passlib-pbkdf2', NULL, NULL, 1, NULL, 'passlib-pbkdf2', NULL, 1, '$pbkdf2-sha256$1000$c2FsdHNhbHRzYWx0$T6TcHsC.iDn7zYGUs5nm95MNymWvAbhBJ0m5soyJY1Q', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898004.755475);
INSERT INTO public.users VALUES ('5a483990056d1d699adec726', 'werkzeug-pbkdf2', 'werkzeug-pbkdf2', NULL, NULL, 1, NULL, 'werkzeug-pbkdf2', NULL, 1, 'pbkdf2:sha256:1000$saltsaltsalt$4fa4dc1ec0be8839fbcd8194b399e6f7930dca65af01b8412749b9b28c896354', 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898004.7610474);
INSERT INTO public.users VALUES ('4c472f6f1e4091d542ac3d40', 'sam', 'sam', NULL, NULL, 1, NULL, 'sam', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$J35ayMtb3WsCxFAhTuYUaw$arhke0o1JDTFd2Ln0t9KrCFXMwuOuu7cN2+5vnvRdSo', 1, '["security"]', '[]', '["*"]', '{}', '[]', '{}', 1451898000.7089021);
INSERT INTO public.users VALUES ('68dd60e6f7a373ea03622530', 'tom', 'tom', NULL, NULL, 1, NULL, 'tom', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$GtgYfzchWwI1VW5L7Y0K2Q$xaDUOFsEcsuKWRyvUIIuuoriJhG7dCZ7JMi63gbByAY', 1, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898002.765479);
INSERT INTO public.users VALUES ('ffe6aa3d2e30e91372382692', 'pia', 'pia', NULL, NULL, 1, NULL, 'pia', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$3w9HOtPHyEEq96zkVVhtEg$08zZmc+j5jQRrThlXYhWpAqjaSGWw6qv2lB61/WS1ms', 1, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898003.086097);
INSERT INTO public.users VALUES ('6cb381ca79f896ec0ec3052a', 'olga', 'olga', 'olga@example.test', 'olga@example.test', 1, 'Ольга', 'olga olga@example.test ольга', NULL, 1, NULL, 0, '["viewer"]', '[]', '["*"]', '{}', '["editor"]', '{"branch":["NL01"]}', 1451898011.0031824);
INSERT INTO public.users VALUES ('4ed2fce400e866d903a2cbd9', 'vic', 'vic', 'vic@example.test', 'vic@example.test', 1, NULL, 'vic vic@example.test', NULL, 1, NULL, 0, '["viewer"]', '[]', '["*"]', '{}', '["guest"]', '{}', 1451898011.2042913);
INSERT INTO public.users VALUES ('a3664c6cf8caaac2cbe48196', 'lin', 'lin', NULL, NULL, 1, NULL, 'lin', NULL, 1, '$argon2id$v=19$m=8,t=1,p=1$79+r0Q1Dxs1VIcfG7gb7vA$2PV6B65z7avOgqcMoiVJz/x35ne7wtTj1eRGmKpeK4I', 0, '[]', '[]', '["*"]', '{}', '["editor"]', '{"branch":["BE07","DE02"]}', 1451898003.3730881);
INSERT INTO public.users VALUES ('59074a39c11d799b889e7981', 'ivy', 'ivy', NULL, NULL, 1, NULL, 'ivy', NULL, 1, NULL, 0, '["editor"]', '[]', '["*"]', '{}', '[]', '{}', 1451898011.7085097);
INSERT INTO public.users VALUES ('127adb65c2ecd12d21aff82c', 'max', 'max', 'max@example.test', 'max@example.test', 0, NULL, 'max max@example.test', NULL, 1, NULL, 0, '[]', '[]', '["*"]', '{}', '[]', '{}', 1451898011.8222804);
INSERT INTO public.users VALUES ('fd0190ee32427ffee40274e0', 'dora', 'dora', NULL, NULL, 1, NULL, 'dora', NULL, 0, '$argon2id$v=19$m=8,t=1,p=1$vMmfsY6IN5taPToDno12gw$alqGxBLqk38VU5rtvHe9Co0z18JyNZ4fJOJv/V91f5U', 0, '["editor"]', '[]', '["*"]', '{}', '[]', '{}', 1451898002.166434);
ALTER TABLE ONLY public.activity
    ADD CONSTRAINT activity_pkey PRIMARY KEY (hour, kind);
ALTER TABLE ONLY public.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (seq);
ALTER TABLE ONLY public.devices
    ADD CONSTRAINT devices_digest_key UNIQUE (digest);
ALTER TABLE ONLY public.devices
    ADD CONSTRAINT devices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.outside_accounts
    ADD CONSTRAINT outside_accounts_issuer_subject_key UNIQUE (issuer, subject);
ALTER TABLE ONLY public.outside_accounts
    ADD CONSTRAINT outside_accounts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_credential_id_key UNIQUE (credential_id);
ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.pictures
    ADD CONSTRAINT pictures_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY public.rate_limits
    ADD CONSTRAINT rate_limits_pkey PRIMARY KEY (account, source, name);
ALTER TABLE ONLY public.recovery_codes
    ADD CONSTRAINT recovery_codes_pkey PRIMARY KEY (user_id, digest);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_digest_key UNIQUE (digest);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.settings
    ADD CONSTRAINT settings_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.signing_keys
    ADD CONSTRAINT signing_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_digest_key UNIQUE (digest);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.totp
    ADD CONSTRAINT totp_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_email_key_key UNIQUE (email_key);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_username_key_key UNIQUE (username_key);
CREATE INDEX audit_by_action ON public.audit USING btree (action, id);
CREATE INDEX audit_by_actor ON public.audit USING btree (actor_key, id);
CREATE INDEX audit_by_target ON public.audit USING btree (target_key, id);
CREATE INDEX devices_by_user ON public.devices USING btree (user_id);
CREATE INDEX outside_accounts_by_user ON public.outside_accounts USING btree (user_id);
CREATE INDEX passkeys_by_user ON public.passkeys USING btree (user_id);
CREATE INDEX sessions_by_age ON public.sessions USING btree (created_at);
CREATE INDEX sessions_by_provider ON public.sessions USING btree (provider, provider_sid);
CREATE INDEX sessions_by_user ON public.sessions USING btree (user_id);
CREATE INDEX tickets_by_user ON public.tickets USING btree (user_id);
CREATE INDEX tokens_by_age ON public.tokens USING btree (created_at);
CREATE INDEX tokens_by_user ON public.tokens USING btree (user_id);
ALTER TABLE ONLY public.devices
    ADD CONSTRAINT devices_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.outside_accounts
    ADD CONSTRAINT outside_accounts_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.pictures
    ADD CONSTRAINT pictures_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.recovery_codes
    ADD CONSTRAINT recovery_codes_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.totp
    ADD CONSTRAINT totp_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
