BEGIN TRANSACTION;
CREATE TABLE activity (
    hour BIGINT NOT NULL,
    kind TEXT NOT NULL,
    times BIGINT NOT NULL,
    PRIMARY KEY (hour, kind)
);
INSERT INTO "activity" VALUES(403305,'sign_ins',17);
INSERT INTO "activity" VALUES(403305,'failures',3);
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
INSERT INTO "audit" VALUES('005287e588f249f1284d1f18890',1.45189800031964731221e+09,'user.created','cli:operator','cli:operator','root','root','','','{"email":"root@example.test","roles":["admin"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e5892f79c1136dc3422a6',1.45189800057026863104e+09,'user.created','cli:operator','cli:operator','sam','sam','','','{"roles":["security"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e5895f9a6512c6f16934a',1.4518980007673978806e+09,'user.created','cli:operator','cli:operator','zoë','zoë','','','{"email":"Zoe@Example.test","roles":["editor"],"permissions":["billing.read"],"apps":["notes"],"attributes":{"branch":["NL01","BE07"],"cost_centre":["R&D, Z\u00fcrich"]}}',1);
INSERT INTO "audit" VALUES('005287e589907b99e067eacd52d',1.451898000967609644e+09,'user.created','cli:operator','cli:operator','ann','ann','','','{"email":"ann@example.test","roles":["viewer"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e589b866f52dd9341c6aa',1.4518980011311192512e+09,'user.created','cli:operator','cli:operator','gus','gus','','','{"roles":["guest"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e589dcfdfeb5c342d1530',1.45189800128099107739e+09,'user.created','cli:operator','cli:operator','dora','dora','','','{"roles":["editor"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58a14b9c4e2b10d3ec20',1.45189800150927686688e+09,'user.created','cli:operator','cli:operator','uma','uma','','','{"email":"uma@example.test","apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58a5bfe5f90be0a86113',1.45189800180118966108e+09,'user.created','cli:operator','cli:operator','tom','tom','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58a9e50186889542e674',1.45189800207283353805e+09,'user.created','cli:operator','cli:operator','pia','pia','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58ac671cd1ca0e710a8c',1.45189800223721265795e+09,'user.created','cli:operator','cli:operator','lin','lin','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58afbf001f19ccb529bc',1451898002.45632,'user.created','cli:operator','cli:operator','rex','rex','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58b2d4db974c27d4b412',1.45189800265852308278e+09,'user.created','cli:operator','cli:operator','ray','ray','','','{"email":"ray@example.test","apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58b5a82b7c802ba23994',1.45189800284369111057e+09,'user.created','cli:operator','cli:operator','lou','lou','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58b98845f155ba4b5910',1.45189800309766960141e+09,'user.created','cli:operator','cli:operator','gone','gone','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58bca6e8f8b32d62b3a7',1451898003.30212,'user.imported','cli:operator','cli:operator','bcrypt','bcrypt','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58bca77e9e3c9ac2857b',1.4518980033022706508e+09,'user.imported','cli:operator','cli:operator','htpasswd','htpasswd','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58bca79fe2c79d51a4ed',1.45189800330230331425e+09,'user.imported','cli:operator','cli:operator','argon2i','argon2i','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58bca7c3cf2005d477da',1.45189800330233979223e+09,'user.imported','cli:operator','cli:operator','django-bcrypt','django-bcrypt','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58bca7dede7b01ee002f',1.45189800330236625674e+09,'user.imported','cli:operator','cli:operator','django-pbkdf2','django-pbkdf2','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58bca7f70b2a8f751ef7',1.45189800330239176745e+09,'user.imported','cli:operator','cli:operator','passlib-pbkdf2','passlib-pbkdf2','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58bca80f1b21f02cdc28',1.45189800330241489405e+09,'user.imported','cli:operator','cli:operator','werkzeug-pbkdf2','werkzeug-pbkdf2','','','{"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58bed0bfec5df1e6d425',1.45189800344390344613e+09,'token.created','cli:operator','cli:operator','root','root','','','{"id":"3780e5f3c2349a3f6e35a22f","name":"admin token","scopes":["write","admin"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58c28c641b8ee67b0927',1.45189800368854880332e+09,'token.created','cli:operator','cli:operator','root','root','','','{"id":"a7d03c80b9aacd3e872b6ce1","name":"read-only admin token","scopes":["read-only","admin"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58c435aa9626a4b6bb20',1.45189800379741787905e+09,'token.created','cli:operator','cli:operator','root','root','','','{"id":"cab8494f3d6bbf21ef265053","name":"admin''s plain token","scopes":["write"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58c6f36c90337d401a31',1.45189800397706842427e+09,'token.created','cli:operator','cli:operator','zoë','zoë','','','{"id":"e2e961d8cc906bd2080435ae","name":"read-only token","scopes":["read-only"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58c8b02d6b5f700d7aa3',1.45189800409092497823e+09,'token.created','cli:operator','cli:operator','ann','ann','','','{"id":"81b1fecf945dffc60b421a74","name":"scoped token","scopes":["write","reports"],"apps":["wiki","notes"]}',1);
INSERT INTO "audit" VALUES('005287e58ca388536b4fafd3708',1.45189800419136524197e+09,'token.created','cli:operator','cli:operator','ann','ann','','','{"id":"f4d145b48bc918f0acb0aa78","name":"wiki token","scopes":["read-only"],"apps":["wiki"]}',1);
INSERT INTO "audit" VALUES('005287e58cce7ef3725b5447542',1.4518980043673431873e+09,'token.created','cli:operator','cli:operator','ann','ann','','','{"id":"0b117dae8948251b1e9e8d72","name":"expired token","scopes":["read-only"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58cf575e9ae999dd8aa0',1.45189800452694249156e+09,'token.created','cli:operator','cli:operator','dora','dora','','','{"id":"bb7a443bb9b081db847bc15f","name":"disabled user''s token","scopes":["read-only"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58d2078e016cdfd96bc0',1.45189800470311880108e+09,'token.created','cli:operator','cli:operator','zoë','zoë','','','{"id":"aaf40eff076ffc5240de6d6b","name":"git","scopes":["read-only"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58d717329e61be0c36cb',1.4518980050348024368e+09,'sign_in.succeeded','root','root','root','root','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58d768485d19f921d7e0',1.45189800505556082729e+09,'sign_in.succeeded','zoë','zoë','zoë','zoë','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58d7cf6b45320ba102a8',1.45189800508196353908e+09,'sign_in.succeeded','ann','ann','ann','ann','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58d817bfe8c062a7f1fe',1.45189800510047912597e+09,'sign_in.succeeded','gus','gus','gus','gus','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58d8a5cba3b0d3a7c97f',1.45189800513684344291e+09,'sign_in.succeeded','dora','dora','dora','dora','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58d9b2330a869b4e1ead',1.45189800520555543895e+09,'session.jwt_issued','zoë','zoë','zoë','zoë','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"id":"c5ef26fed933994e77384b4e"}',1);
INSERT INTO "audit" VALUES('005287e58da1812552b42dd8274',1.45189800523163461683e+09,'sign_in.succeeded','ann','ann','ann','ann','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58dab2590ebd028b9c26',1.45189800527112960817e+09,'sign_in.succeeded','gus','gus','gus','gus','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58db072ee87d8797a6d4',1.45189800529284620284e+09,'sign_in.succeeded','ann','ann','ann','ann','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58db3bb6d6a899c115c9',1.45189800530629396441e+09,'token.created','ann','ann','ann','ann','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"id":"6f402ad770a8bf1bf87d3d8b","name":"revoked","scopes":["read-only"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58db9198ce6fc6f37097',1.45189800532828044892e+09,'token.revoked','ann','ann','ann','ann','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"id":"6f402ad770a8bf1bf87d3d8b"}',1);
INSERT INTO "audit" VALUES('005287e58dbb3081a44aa262107',1451898005.33684,'session.signed_out','ann','ann','ann','ann','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{}',1);
INSERT INTO "audit" VALUES('005287e58debc1ab6f4332934bd',1.45189800553577041627e+09,'key.rotated','cli:operator','cli:operator','*','*','','','{"secret_key":true}',1);
INSERT INTO "audit" VALUES('005287e58e23297b7930e695941',1.45189800576271104814e+09,'factor.added','sam','sam','sam','sam','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"kind":"totp"}',1);
INSERT INTO "audit" VALUES('005287e58e243a025dec36b9f90',1.45189800576707243916e+09,'sign_in.succeeded','sam','sam','sam','sam','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password","second_factor":"totp"}',1);
INSERT INTO "audit" VALUES('005287e58e2bf81d1be8afec72f',1.45189800579878520968e+09,'token.created','sam','sam','sam','sam','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"id":"01a4fcfb8c6324f2df50e831","name":"made with a factor","scopes":["write","admin"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58e399dc82dbffe774ae',1.45189800585468411445e+09,'sign_in.succeeded','tom','tom','tom','tom','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58e47d7949bcf39a2c9d',1.4518980059129529e+09,'factor.added','tom','tom','tom','tom','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"kind":"totp"}',1);
INSERT INTO "audit" VALUES('005287e58e57869e2ac87d8edd1',1.45189800597719335557e+09,'sign_in.succeeded','tom','tom','tom','tom','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password","second_factor":"recovery code"}',1);
INSERT INTO "audit" VALUES('005287e58e59d6961231ac167d5',1.4518980059866650105e+09,'device.trusted','tom','tom','tom','tom','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{}',1);
INSERT INTO "audit" VALUES('005287e58e6019d73be9c0d5d69',1.45189800601231694225e+09,'session.signed_out','tom','tom','tom','tom','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{}',1);
INSERT INTO "audit" VALUES('005287e58e69c5f0d1a3c787be4',1.45189800605193519589e+09,'sign_in.succeeded','tom','tom','tom','tom','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password","second_factor":"trusted device"}',1);
INSERT INTO "audit" VALUES('005287e58e7a89fe58a187ccc6b',1.4518980061206068992e+09,'sign_in.succeeded','pia','pia','pia','pia','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58e8bf00fc8ef4030688',1.4518980061918725968e+09,'factor.added','pia','pia','pia','pia','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"kind":"passkey"}',1);
INSERT INTO "audit" VALUES('005287e58e9ea109ef6f6f8be8e',1.45189800626843237875e+09,'sign_in.succeeded','pia','pia','pia','pia','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"passkey","second_factor":"passkey"}',1);
INSERT INTO "audit" VALUES('005287e58ee03348c64efd9e779',1.45189800653701233867e+09,'user.created','olga','olga','olga','olga','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"email":"olga@example.test","roles":["viewer"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58ee0543a1c3320a20c0',1.4518980065375397205e+09,'provider.linked','olga','olga','olga','olga','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"provider":"company","account":"olga@example.test"}',1);
INSERT INTO "audit" VALUES('005287e58ee0c291b5ec8b78f2c',1.45189800653930521016e+09,'user.changed','olga','olga','olga','olga','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"provider_roles":{"from":[],"to":["editor"]},"provider_attributes":{"from":{},"to":{"branch":["NL01"]}}}',1);
INSERT INTO "audit" VALUES('005287e58ee146f92b69a608247',1.45189800654142355919e+09,'sign_in.succeeded','olga','olga','olga','olga','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"company"}',1);
INSERT INTO "audit" VALUES('005287e58ee8954cb98b649d95e',1.45189800657134842872e+09,'user.created','vic','vic','vic','vic','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"email":"vic@example.test","roles":["viewer"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58ee8b7224b004471703',1.45189800657189035416e+09,'provider.linked','vic','vic','vic','vic','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"provider":"company","account":"vic@example.test"}',1);
INSERT INTO "audit" VALUES('005287e58ee90a30f103ce68e3a',1.45189800657321906084e+09,'user.changed','vic','vic','vic','vic','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"provider_roles":{"from":[],"to":["guest"]}}',1);
INSERT INTO "audit" VALUES('005287e58ee985f7265e6239934',1.45189800657519984248e+09,'sign_in.succeeded','vic','vic','vic','vic','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"company"}',1);
INSERT INTO "audit" VALUES('005287e58eeda67f3399978f1f4',1.45189800659210348126e+09,'sign_in.succeeded','lin','lin','lin','lin','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"method":"password"}',1);
INSERT INTO "audit" VALUES('005287e58ef4fc5be3e243687a9',1.45189800662214970588e+09,'provider.linked','lin','lin','lin','lin','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"provider":"company","account":"lin@example.test"}',1);
INSERT INTO "audit" VALUES('005287e58ef565bc154ff4d2b59',1.45189800662383508688e+09,'user.changed','lin','lin','lin','lin','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"provider_roles":{"from":[],"to":["editor"]},"provider_attributes":{"from":{},"to":{"branch":["BE07","DE02"]}}}',1);
INSERT INTO "audit" VALUES('005287e58ef73345bfd154e4bde',1.45189800663122057914e+09,'token.created','olga','olga','olga','olga','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"id":"777ea44beb68809f04787ec8","name":"olga''s","scopes":["read-only"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58ef91ae339e1817d533',1.45189800663902282714e+09,'user.created','root','root','ivy','ivy','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"roles":["editor"],"apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58ef95bc6dfe8f8f1f21',1.45189800664006066319e+09,'user.invited','root','root','ivy','ivy','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"link":"invitation"}',1);
INSERT INTO "audit" VALUES('005287e58efb258415055c873ca',1.45189800664738416675e+09,'user.invited','root','root','rex','rex','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"link":"reset"}',1);
INSERT INTO "audit" VALUES('005287e58efc64c314a124b24d8',1.45189800665249228476e+09,'user.created','root','root','max','max','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"email":"max@example.test","apps":["*"]}',1);
INSERT INTO "audit" VALUES('005287e58f02f7a5cfa4cae7939',1.4518980066794188022e+09,'user.invited','root','root','max','max','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"link":"invitation","mailed_to":"max@example.test"}',1);
INSERT INTO "audit" VALUES('005287e58f6cb3abe25847cbdae',1.45189800711250662805e+09,'sign_in.failed','','','lou','lou','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"reason":"wrong password"}',1);
INSERT INTO "audit" VALUES('005287e58f7360c36f7f4387dd4',1.45189800713985204694e+09,'sign_in.failed','','','lou','lou','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"reason":"wrong password"}',1);
INSERT INTO "audit" VALUES('005287e58f7a2d9d2ba30ad8dfa',1.45189800716770553586e+09,'sign_in.failed','','','lou','lou','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"reason":"wrong password"}',1);
INSERT INTO "audit" VALUES('005287e58f8533d0d3ae31fbd7c',1.45189800721286106114e+09,'session.jwt_issued','ann','ann','ann','ann','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0','{"id":"7fed99ae5426ef413fe5b13a"}',1);
INSERT INTO "audit" VALUES('005287e58fc55f44f4d177ff038',1.45189800747570061682e+09,'user.disabled','cli:operator','cli:operator','dora','dora','','','{"active":{"from":true,"to":false}}',1);
INSERT INTO "audit" VALUES('005287e58ff6e4ff7a4d069daa6',1.45189800767854356768e+09,'user.removed','cli:operator','cli:operator','gone','gone','','','{}',1);
CREATE TABLE changes (
    seq BIGINT PRIMARY KEY,
    subject TEXT NOT NULL,
    at DOUBLE PRECISION NOT NULL
);
INSERT INTO "changes" VALUES(0,'*',0.0);
INSERT INTO "changes" VALUES(1,'f37b93e9929f6d6b9af5f3b2',1.45189800532889819141e+09);
INSERT INTO "changes" VALUES(2,'f37b93e9929f6d6b9af5f3b2',1.45189800533733415601e+09);
INSERT INTO "changes" VALUES(3,'1d2c2e0b3c1e1fe2be875046',1.45189800576962661738e+09);
INSERT INTO "changes" VALUES(4,'b87dde3f801d562ae6d72c3e',1.4518980059166347981e+09);
INSERT INTO "changes" VALUES(5,'b87dde3f801d562ae6d72c3e',1.45189800601284408568e+09);
INSERT INTO "changes" VALUES(6,'db097811397b3c99175907ef',1.45189800619549036031e+09);
INSERT INTO "changes" VALUES(7,'a8d0fce34e19af1e3eccf094',1.45189800654191136361e+09);
INSERT INTO "changes" VALUES(8,'eeb3ca8c33dae01aebd3ffde',1.45189800657567858691e+09);
INSERT INTO "changes" VALUES(9,'88a948651d1535790a369883',1.4518980066242053509e+09);
INSERT INTO "changes" VALUES(10,'93b0767109d12e4989a65589',1.45189800747892284399e+09);
INSERT INTO "changes" VALUES(11,'30c1e7d588f662c124c506a0',1.45189800767991352078e+09);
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
INSERT INTO "devices" VALUES('cc9430e18763ac196cd545a8','c6a16b8a1e54c78557eea8bc902bb931db88b2c615c8427d685b297aa1796ddd','2f567f6529a895d36a647bec','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800503337597846e+09,1.48343400503337597851e+09,NULL);
INSERT INTO "devices" VALUES('28513c5a5ab090ea80aa328b','99dccb93016da689c925ee50f44bc577fe5146b27825e2756c32a739ec0d5154','538391cebdca80c26c97f148','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800505476856234e+09,1.48343400505476856227e+09,NULL);
INSERT INTO "devices" VALUES('05fbb06236f0775225bcd837','348d22c737b7fd3197481501fc7c43bf6bef61f6c743b1c221d96f5e5ef3de60','f37b93e9929f6d6b9af5f3b2','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800508117151261e+09,1.48343400508117151262e+09,NULL);
INSERT INTO "devices" VALUES('6c9b1b834c3109166f2fe2e4','83db1d970c6d8ae16980209ff250208f86825b43a385381edd1ac30d22a61b7a','8b53f816e081ac25a57dd8f6','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800509980082511e+09,1.48343400509980082513e+09,NULL);
INSERT INTO "devices" VALUES('dd15146a09e7947db26cae2f','449e283ec3cc08ad5a19bc61dcc79fb146efb01bff78ca4eedb24958bbbf5c62','93b0767109d12e4989a65589','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800513613295556e+09,1.48343400513613295557e+09,NULL);
INSERT INTO "devices" VALUES('2e9eac4010d987a54a269369','be7571b3a302b3c7ed08d89428621044b9338915f98f6fb95c684b7db2df4103','f37b93e9929f6d6b9af5f3b2','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800523053812978e+09,1.48343400523053812979e+09,NULL);
INSERT INTO "devices" VALUES('bf5f7241cd5a60807b4686a6','b74478884e4db3b58cc886c1946434e8c745e94da40f023c4e9c925a7c71fc91','8b53f816e081ac25a57dd8f6','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800526965117448e+09,1.48343400526965117454e+09,NULL);
INSERT INTO "devices" VALUES('52800f56705184cb6de2b84f','5ec35bf8366069684085a8e674108c6e81001ef62c03a3df33740ade4f195b0f','f37b93e9929f6d6b9af5f3b2','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800529199409487e+09,1.48343400529199409489e+09,NULL);
INSERT INTO "devices" VALUES('b58f5d2062a94712e8d10420','3c0a081d36c359864a57d647bc1a48c3637f80fc93f521f1fe0353cb9834ec37','1d2c2e0b3c1e1fe2be875046','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800576581907274e+09,1.48343400576581907271e+09,NULL);
INSERT INTO "devices" VALUES('5bb3870236aa0975800830f4','881e0493b7105b76ffeda8e614f6f51e5453c8f608f8393f2604a281d4fd20d1','b87dde3f801d562ae6d72c3e','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800585401153562e+09,1.48343400585401153559e+09,NULL);
INSERT INTO "devices" VALUES('1ee241ffe677ac6fe658bcb8','9f618eb7279e201bf30d34d9275fe9881276489da6543dc2ee93873cac148225','b87dde3f801d562ae6d72c3e','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800605070328714e+09,1.48343400605070328715e+09,1.45250280597979617119e+09);
INSERT INTO "devices" VALUES('8a7080836a0101acfb71dc2d','54ab1a06a4c55d84e0c3977045e84d38d7056ef9771a2fe0bf2a7b8f6b1ab0e2','db097811397b3c99175907ef','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.4518980061199703216e+09,1.48343400611997032166e+09,NULL);
INSERT INTO "devices" VALUES('34e715eaead3503991f80b39','a61568e9d9560897680ceacf3dc699544b2a1900f7face854cfb849327bed7fd','db097811397b3c99175907ef','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800626724314688e+09,1.48343400626724314685e+09,NULL);
INSERT INTO "devices" VALUES('3de878d0c815bccdfc011529','fc4861de0c41031c1f0f5c83f87c6dd4fa07c6338c20bb87c90b16470df66305','a8d0fce34e19af1e3eccf094','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800654057216645e+09,1.48343400654057216642e+09,NULL);
INSERT INTO "devices" VALUES('7ebd5d6158eda09d628207b8','dd04848ca6044c72b4112fb86694a473044253cdc615ce36bc0059e97ec5fbc3','eeb3ca8c33dae01aebd3ffde','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800657474923136e+09,1.48343400657474923137e+09,NULL);
INSERT INTO "devices" VALUES('44e7802e68543707b74a262a','2f7d3a2cec950e1d50ed4f20b5f9e518be135f8c444cb54152a840bce47cbd2e','88a948651d1535790a369883','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800659163832661e+09,1.48343400659163832666e+09,NULL);
CREATE TABLE migrations (version INTEGER PRIMARY KEY, at DOUBLE PRECISION NOT NULL);
INSERT INTO "migrations" VALUES(1,1.45189800014646363257e+09);
INSERT INTO "migrations" VALUES(2,1.45189800015846228603e+09);
INSERT INTO "migrations" VALUES(3,1.45189800017123866082e+09);
INSERT INTO "migrations" VALUES(4,1.45189800018260025977e+09);
CREATE TABLE outbox (
    id TEXT PRIMARY KEY,
    recipient TEXT NOT NULL,
    subject TEXT NOT NULL,
    sealed_message TEXT NOT NULL,
    created_at DOUBLE PRECISION NOT NULL,
    attempts INTEGER NOT NULL,
    next_attempt_at DOUBLE PRECISION,
    last_error TEXT
);
INSERT INTO "outbox" VALUES('9cf0d1b3c256994b335dfcb4','max@example.test','You are invited to Example Inc.','463fe0f3c9375ebb.3emfu8RGePfAesVikLMoAw67vHwTNnpW9goFr5gIVBOfKIJFZI0KRxMYcbEI7gYaSBKJjj633zzNDs5ElxR/1eEEQrAJKqDXhJiMv3qcdOW/LxF4A/kxHv74mZkgzuEUaaBYhO9Afz0O9uKD8QFaz3FEeHF2JUtyP3ZeS3sHkJA/N7i1bTNSIlh0dERu5X84V9EfvDkfVKByGFvPQC0iKvyCnKHp0tKOYAUB1oq6u/3B28Dg01+OyLuNEOiK36oZB6QFghXKl+pfNTufgemvYij+/mffyayqKD1OqEsKStyRiHC18lG4c8Q+Cqh/q3UY3SH5khtLJ6K2o1RgLEbWVJM7ZyhsGkumGSuv5lfA9uzJNIcUEc+2kwfx3QwaQTEsZewdsuCQGLeaFNuYJ/3Tyil4qp7tNAmkYCSVn3zKVIrWqkiA3OxqsmfogSB1VI9ta8W1fZX+RyvRJSzFAC/pe/tVmaL09BdOBk2mHYnqNbHWSW1AAbf4rRBRZw65hfbodlXi2z0zmGTlTD8c9DSDYNNVefjJLJOvDdXza3Hwlwzh/YMKsjO4GjQIh854vRQl+00JpC/YoitF3BUraXr1P3herSEGbjQrxpVTWcBw6V6XuS9wgyrUUPh98mBFSHfyUHDuuQkjGz7KNGMdhfX30+xKafYST9dKC24KkeAwO647SYhhn6L82ZngyeVaMOvrxsblXYtzC8aXusy79mbDpQh8ndAl/1DaQdILpHOmuQQzbVmUTZ5dRpPXo+ohrQeCrhxejqJmfy8Nyn7LLOcgGnx8f63k3HUJ78WPQuKqAB4S/I07MOs4JOg8kEL4+Ry8BWuCtasx49vd7/jfbMGCdiYDMAdSck8l9ynnQqmHJqVLLxG+h6tV0Nm+qQ5SiaujiSKiNa0+fZWC+wHWM0mgreZ5v/JFH4GDNw7wYr/2edTIYtAzNVJzuOvJ56H9SUbFT3riyfz3kRZvZzHr2pSeNvANPbBn5O1g4ST/kr/cJDUvWgO21gDKvYBfMnWmEF9iu7+31/5oPUh/8HuYmY1kdgvNAMjQIGtZkJuFiOJNlluFziIAHOKfbex2nFioaS8j5RBUeFBgdZP20hAC43dmb5IEPKwuQJA/azOt8RX559si/9aLIXeTKYVQyCJHteRC+uLKZ+BWvqbgLMJ2tx5IIHFTDpS4hhll5TCRY22YJXSt8b84PPz3LXsrKS72cZfQHXutOtJ0FAjTOsBdpzPb9PTca/6vrVY4TL3caTAXBKZpg3MXqAQhD87xqqrBEr4DKkxJX7wN44fzmwaNocKuwWgRWAa8EhJIFTCZbZ7qKUl8nueferYh90rejACjMZKTdeyyz6/vN0oEtQ1Bp77tWdAOMhHOqgMuj69t0tLw5KWRhMzvJq/X6pEch4kpffVNhhln6w1DVEsR2NzHcMkHIdrCFq1Trw2+m20g0YIkOsgNMWuKKGbVYuBsWTUAST5KiCqzFMho4P6DHiUhpUhd1kMtI+kpxyNz5znTMAfD34UTBnZsvInwIRWVnRATfG3FPyhVeHkb2qP/9fbx/YDiEkrPnFQ2aQ/SmsFz1dKhm9ORC1nabL4Plce/NrRWx9L0XnAf7rTZN0k/l9X56QLZATw2EQ9G7dwAx+7ILtQ7VhkWWWRAll/FJLyakDCGLkjkaV7Lryy1XUy+y7aQr3y+izj9HNxA2aBEWfvEoUU5QnsG0TrlhEd2MpS/nEFNV1B3O5SeND9tsC6c/+d88py4Uha4cajWTQd2aHy6kGwaWSu+haBl6Fndi8V39dcs6+8jtTEfkA4vPhLbsP0N8HSiz636PCa4Zm4oNtQaV+iFuX6WOW0wVw06FGuFx+1KlRYXX74B7xjgU9HQkBEksDhWFFAsO6NJ/lT+YXZ5SqMBxA3X7ZXfmhWHMt+PclDUoMd1duqLmQmN5/RAAQyqxfN7WDuP16w/lhxcXA+kHLm9yR7t5XViCNA2K/eMj09W/CdoicMZVAu2Vyk+o/ZETGVHquPQY7/5AtC7GKHBsTG7S45y2g8G96b8CIVAw3uevKVbVBoB1Bt++y/O/rgewGxeqnkyO7EK6Z5pdZVlf2W6W9qSwuV97i7JvRNMmPcjaLCI9TVeqAK12DWUteycceoqn+Dd9T0fToIBZsUqL3jgEKi+fniB5VVWm7imXN3MV1sPQDFi1hZCsRYYHRQ2Cs+uwskUd7f5HhU7dsYrfd0BlZG42V1A55Io1P88yDiws4OoLO6lO66ccm/A0OfkhGP2+yrY1WGWMZgp+vVub5LfcPuP22z4GogAH8vm8m1hnaL/XxozH4ROuXrNsuctuesnUYJt2ca9pzQ+ttptgfiy7GVZX9yvHvroiPrtzIEo2ikD2plYKRdtigYGl0YbUcBVsUbI4kkoJY7yTWw5aDN0x7BdyNFWzH+TyvBB1Ca3z0M0DdihgzjeKdhLFICGmUu6bgQF07ol5taDDAg6+4mL/W4y7BUh1jZ9WF8LRsSjGWAzHLcZjv3G54x8JJWgXchYOBXxfdTc7cUSmOwyQhbkqa+mnP5kQMcVyXE8kzUZv1jod7QJZCyM/+4fGgvMPi2oDtjJ9u6rigdsmj3jGc/JRNPqOdwHCrh1BNPjSGJbJpG6zaIgYkr5/JwGah/+APgUjAA6GQFPwZ5Q9mmCgWyE2DrLuDe1OhFJnbNv3kV0pA==',1.45189800665364837648e+09,1,1.45189800871995949738e+09,'Error connecting to 127.0.0.1 on port 28346: [Errno 111] Connection refused');
INSERT INTO "outbox" VALUES('3cb18052beebe3d5c8d5a474','ray@example.test','Reset your Example Inc. password','463fe0f3c9375ebb.swHHNdiuNnNZibKrPXEo7WYHE1lGQ5HGuv1ej2oWx0FR2lvH1mLlOhPyFDIw8taPoTkMu4HX8e9I0frtqJ+YFc+HIpTXsDgbYfMT6WiEits7h7EM1i5cZueJ6egqqHsSsu60tqhgoL01dlWIiihyYTup32JXJwRCBzXK0LS1NDoSXhqS2E/D8R4ZCEOgBtSxAVng5AY8TMm15epqgO1RP9qbSzy5u68kxqQE0Fc3WekStlAQUVCHw2voFY6CA1krwAIq9ORtXGyWqK/v3TiDhhvkNTY8brg0rmjFbUPaxAOvtGK8lYoBU+vwkrdeVPhPUQQzOII21h9Zg9L2uibH2fBgE/jWM6ukurXNd9SNkFTY5lW/3Mc3T91/J2j2gdI5Zn6WJhe8Q0Kecpe9Nr5QNtKDEcpVDr0JryHOPAAY3Is+6gVpwDg5ZTBlkBmoDTASsMFZhkelmvZQcEEitxQSi3ecD0h8GIu7B66xeeH69XNCOlWN2Sz3Eext0PblmUt8bLZck0JQ/fzcqDMWL1tL9UdzkRceyITuDqgK4uHWpaxWXll9QPfDLiUT4PY8L6p/GMXJi1xapJuzPa7FrFNfKI9YhxuUxN0LyY4ThsYRWJs/UAES0sTSNcNxSoIfX9PrgVeXHVJRwR1VxZ3zcR9nNMF/PEcgHuey02lEuRtxFkHVwuR5lp9V+X4vtD1jzMW3Fk0/GGIKG1asovA6XG4NCxvUZP7Z8BfakxFx8NDUFUFDz4LGulgwFNwQVQI562ENvI8JcsYcSlHyNhHYboLnR6tkiaus6UYyqBkClM+f5lXGb5drJAW5d31iExd0NZjc+hJrI20StNGuJMbzMlqWA9vVDbRgfP9Qri8qpUQHZrLLdbmG0ILRYo96xV4/WKjw2LTZgzVb5p0uUCuroW1cPyYmU6DrGjjCkberOhoj4O1Fem6axPDocUgw5nAHeRXRPDKmoH3bkYda+pRZH76dHYcK5Wyw0dtqnhmGhTx3P2mrHN+XINOa8tRnWXSV1CT5E853oAa1CdrHOLK5h4lTQPyuCQcZA2tAmalGGTkN3DfHbvlSbPepiPrRyp2+DzyY5griGGGunn1IVk4tpwwo/29F/4q7+tYkE/0czVyNlLpNlxnfe+jMxRkst+cnp5EEPYQqKYeokPgGXulTNvLzpKmF/eHsslHPbqPRUx8k88svHe+NPzHgKR2sN3TIllg3p26195Zn7gsGQkN3ToJxBqu1OVJOVa0e/hHVG0ayx0Re1dQ/XnuUJUd/JQFcRdZQyT+nwXujjDa2XTIHtOauD08SeB2GhE/VKKguGgoa6CU6KadyIj95ZZKnIwNY0BnmBXCaYIl92KxPJ6Xp868acORchUxOVe1QIdgfMhRoje6VhBXEi6S8JxthIEJJoBRmymH7WghEZEzHXjGtlbbI+H7AMhL6rOJrvAgYkWpOk8zKxGwJuBESJSiS+gMAYRnqIv/g3OyKGN8UXdqjeI3MB9zLjQ1w4+dDpT4ku1N6jfTR5isz/gLKgZnbnFy70VoF8ksJf+9jFmTC4K6Fj8UdKoUEzl9RBrZ0kgTqR/b6nr7Hit4xMlpeavXGrzV4SfjyV0tcQ2Dc16fUHM4qklE+3EIc06PvVeJH1iANBQpubxgyzTHiawq2/pUhx+Qsv/7etiYHoKlC43cDXxMBpfwy43IDFjerC55JT8vPVdVJj27gbSRHr+Jw9yHBhiY4YDn8yTNoXi3MIme8CHsyqYD2pUXuCzGolZS6l7Dd3sqwi4KfpuwCLnvKUyUp+69vUaDNzNg/Nz07naCnM0REAT1AbTJtyiqxQ9yVfbeTNPV6FtRf3T+dV2ti9ExqDvRw4GqGs1o0XCCKahhfQqA61pzjNcXTDu/G5lZNBR2myVuuhyaMif7r06s5JY9lPMu4D41CeosZbnQ+OWsh+9p3jiIfd692YAun+hgTaeW9yok2Sg8pE//pFVfZ6RZvFXjnK+6sO3d6ZSKobMD4a7uz8YVRNOWohM3vpWdfiXLavbK5CWqdsREESrdY7sSRW3mhw3sFdAIGSI6k/UOaTFyWAk+Zwml3k4gHbuYONXOKL0QxD6fiLLZs1bdI2HxMk8j11OVbQzVspwPAnugPBYw8yEojRJxGkDzG3F0j97mRSHWBr8scUmaVVXBVJ1Ag/I0ERT7+vXz+VIqORHr+Qrf/NLsDIjYZPzuWh5H6RT3zM7p/rGhQZP8SHrF7OuEOpwX2YKlfEr3YxD8nJeaiyrFTdEyK98HOsjPfoUc5+pFOLRiHfK+pF10IkQT37qhzIu4BF4l2G7z+rkF4iMzVSkYTdXzSvXcw+wqNgXWYAXGmXtrBGXOYH/X38GzhsVqKAM7O9x1XRtlyru/8exRW37G9sZVRFzbzeS93u1ODVntUIVxiZVI9OH7qw3/XLR1SB0JPY5VPDNe71NGewJ/wO3y9iVSKABiRWaQn9TD5zPBkKfOTQTpH/0KOiLWIE2xhlxVUjLXX8T3QBpm1o2eEDWw+kCsBVRc2QllYdStlODrAGN1FU59SagizLdKLUCbJhhvGAdWUfbh+Yx8ziLJJGNKfyTG6Gu6T436f6ISgICatpr4UO/1zE3DefVs=',1.45189800668787598607e+09,1,1.451898008726287365e+09,'Error connecting to 127.0.0.1 on port 28346: [Errno 111] Connection refused');
INSERT INTO "outbox" VALUES('bc319ab2e6546b42c362d659','uma@example.test','Confirm your address for Example Inc.','463fe0f3c9375ebb.cHElNQ6Jwx/R78W64qwlrSb3IPKdZhD1O8pxE+Z4sQBofnqq6U6QUjYrQOq33P37YgIiG6+v/yumA6wT1a4Kmcy6/fNDLYKBMrxYxwUKWfce1hGycjvHRs9fjG2MTBtwa9nqho4fV2iEIms2TONnhfjSFMfAZrH7ecDBsQKITH1uOml9BWZfnBwN6CasZko99zMpBH38tBaztO3SJBViMnWreAG25P+rTwSwnT4im/gQxVzHEDG0pQ9UvHX94hBV6J5ZI/nSYSqSfIgyZ2GP1utkKBlynPbfdyGpussvvRIdjgYBqzDCamKy4lX27rxxetDOpeequRtY7vr5r+jjnBmU9Zj8WytYZOMgJxKnoL8cSzI/xtGa+Eih/wGYmCP2X3lqttQfK3mLzBCzeUhkuTuJJNs6kQne520sLg04vaukPM9OpG2OjXgGd2EioEuBf972yrOnYPjuSFtGFq/ba94S6zIklrOn5FfVO9wu5vAAkgBNY1wbRuYx+a8QgiU3+8KQPX8H/ODmDZrsoV7IotGdT2HAXQyneFBe8+vGeBaIO3fDPFOYCl7INN1dqA37KpXgrTufv0tXGsT9MSt5e/3iLX5Ox3JK7e5Os30REiJ5lO7eEr9AQR9Y8DKY8aX44ca4qprnwhvC0fcAFX6xn/VJbxw1NM/Ig4OQ4Uv2NVdHqTpjE9J5iqKD+qHanqnfE149Jc5BmXLpl/2PJU6aVi4M4XEMo7B8rAcjMRZRVPMlLlKqcsW55L4O8Ck1rVXnBFMyclw9hE3RhBUpg3EFnhEzbJMTC+Rijep2dXmubRGNVtbJ4EFC1J5ChOw44jnQcxUDS9gqn6GqhvfDz+GPRTNZ0g4OgtT5lg3j44egVC3lJNj+yMG2eyqE+BtNfCy1rGoaRXOhfNl9wh5p6OC7yAMw33RYTT1zOleVvWmH2bZd+ZBUg9za6M+kO/gCKpsOGoZe3m9Huigx93VnrskhsF0HYVViA2bTP2PGeAtqe/Am4i0hGE2KhHQS4LABabx+1ezNVm3uYw+rdVkOZZki/MxlKcwNg2N17kdUBhOYeRLC4+jKtfTDbfbAIz0VYAWu8wQpZ5qI/qOjj9xtjjq5O2BVt+Ga0Nydtx/+tXjZUbaI8GMPSghIQ1qYfvh8ncadP7/K0xyJjL38MgUjf3G2zusPEVURE8uwdAC0eYftk1VpiAU6uXrbGVoxfluRSoX/ZHL/guycbvHcOKN3tnNBNqQXLQOybMfHN1LxCfQN04JOWKqr5nOMV85BbaDlYDiQcYhqUmg/Tf7CZdH1NiR9c2YXI3eodx2tNczfN1/53+1xAfxWoi52zYEy+87+A+c+dRDdKFak9OG/OBxgZ/SQrLihEnU/BTYWm+6uv/kkMCTzhxI4ScE5oq7KodaeNS8pPGT+Xm6mJOXig+B9BMV1O1QgMszuHQFGdaWlozY706xW3sAmEh7DyR0N5QuscNoUtI5R11X2KocOzJVvCoU5KjuJ0fdLlKKzgI7G1UMWMsFYvSNb4xKGzgefzxowtastspdKTLkTA3jdGVE/q+PeqCu1Pd3hKHw0W90zjMC8H6/7ClOTRbPCo42Tms44WXGr7HhJvTR4X97/Ua5LhaPObNfciHohAtKmWU+poiAVzNVv/wg3knlPF1eeln/v52w50sBUj/12N+SctPAqMpe0cf6C3wjICEkndDxYLjKiy6cFkxYddM3n7W47vPt6sNadriLEBi2cts0vGbf+NuN0lRp1OYczJUDZiTPIOKjqfsbAPRoNptcYtkn8HSxHw+IctUs0I9C8Aa0M+0oJA42vKiUQ8A0sZfPV//27+IYKb7QMMNcRpg2+gOdmNNzwVXGOiS0sJKg5fLJRuHBkoz1WuW+GIYqIqYlxVT+kqmXK5QZnpWb7ksu6bpusfEvRbyblb8JjRo2B2YRIRU7WZ0InOwAvPiYLyo6sImdZkWHoOJL0CN01hbaI11qee5ynlIUAVE2a+kNt0mE0hNEan3wxP78idFB/elSrY9xyeYdj26V0zz0QWbnt47unNNTOZc2LJLxihGxTFBQGWSF5hpd66tPO8M915lLFp4gPXo50E7MqysfLlLF/x4wOs+lxIT2cgZioIxv01YinDt9mrXFoGUR9qvs3CI/236YcodTBGJBdRhq3/lZ4Uc16E311pmmPVwKy2tct+Sionu3WKhUf1WNLbpj2//BTmvBmwEZzuCOwM9XIWd27k392MGyiuzQaj3c6SCxo5hWF9rAzu1GhOBaxufOP3acbncR/dG8li8ueZ2U9PxJdXbjNU0k4q0VsP1ldMjGXVvdzbzfIsnO3QVGcgrpaRt6PYcr5M3n0v84sczjvQIxtQybT02AnZEg8UF5wyibzA+sXYh07hMX2Ca0NZMZQaDHjP/BvaMXlGw0VM2K6AEPiLMIQrGXnZGpGmjknaQLM9LT5dh3gm8YRtTQIGP6ceGs8gKRImkHOQ0OGQuC2uEgy0FvUja+BZVtLnvt7NQ1FcaZQa4ijx+TeRQg+vInLx5sunQ7cZolmpjuiZhOSp1AEd6e9L9bzTYo7soLXDJ18omBE7AwSwACalMm+QP6pTcp3VRccfQA+Bm4XgGBCvYVlpie+vzkn8vL+NqO+WlsQwyU4MCgblH3IYZyTScYNSqk1',1451898006.89227,0,1451898006.89227,NULL);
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
INSERT INTO "outside_accounts" VALUES('af9b8152cba5264f29937e7c','a8d0fce34e19af1e3eccf094','company','https://id.example.test','subject-olga','olga@example.test',1,1.45189800653752446174e+09,'["editor"]','{"branch":["NL01"]}');
INSERT INTO "outside_accounts" VALUES('7bc8487be13e41ac3d9893ec','eeb3ca8c33dae01aebd3ffde','company','https://id.example.test','subject-vic','vic@example.test',1,1.45189800657187604898e+09,'["guest"]','{}');
INSERT INTO "outside_accounts" VALUES('aa5a72f3db0d1ebee57d3d85','88a948651d1535790a369883','company','https://id.example.test','subject-lin','lin@example.test',0,1.45189800662213253979e+09,'["editor"]','{"branch":["BE07","DE02"]}');
CREATE TABLE passkeys (
    id TEXT PRIMARY KEY,
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    credential_id TEXT NOT NULL UNIQUE,
    public_key TEXT NOT NULL,
    sign_count BIGINT NOT NULL,
    created_at DOUBLE PRECISION NOT NULL,
    last_used_at DOUBLE PRECISION
);
INSERT INTO "passkeys" VALUES('384a75229acaa18c1968e64f','db097811397b3c99175907ef','Pia’s key','HWp8-mTK0pQ1fu1wnRXb9w','pQECAyYgASFYILMD6spyRjd1M-iU6GZUxpojeDVttKm2qPg4T9g-TdnzIlggpk-0_PXX71zCNLsHR8WHJnuU6jXQCNqcdAnpUDtO-0Q',2,1.45189800617560434343e+09,1.45189800625183916093e+09);
CREATE TABLE pictures (
    user_id TEXT PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
    content_type TEXT NOT NULL,
    base64 TEXT NOT NULL
);
INSERT INTO "pictures" VALUES('538391cebdca80c26c97f148','image/png','iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==');
CREATE TABLE rate_limits (
    name TEXT NOT NULL,
    account TEXT NOT NULL,
    source TEXT NOT NULL,
    used INTEGER NOT NULL,
    expires_at DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (account, source, name)
);
INSERT INTO "rate_limits" VALUES('sign_in_per_address','','127.0.0.1',3,1.45189890501511812206e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','2f567f6529a895d36a647bec','',0,1.45189890501511812206e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','538391cebdca80c26c97f148','',0,1.45189890504626035691e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','f37b93e9929f6d6b9af5f3b2','',0,1.45189890506698465345e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','8b53f816e081ac25a57dd8f6','',0,1.45189890509284830091e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','93b0767109d12e4989a65589','',0,1.45189890510889577862e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','1d2c2e0b3c1e1fe2be875046','',0,1.45189890570312333108e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','b87dde3f801d562ae6d72c3e','',0,1.45189890583102679255e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','db097811397b3c99175907ef','',0,1.45189890608653926853e+09);
INSERT INTO "rate_limits" VALUES('starts','','127.0.0.1',5,1.45189890621014165879e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','88a948651d1535790a369883','',0,1.45189890658267450329e+09);
INSERT INTO "rate_limits" VALUES('mail','ec8952fbed95f55310e4b29d9dcf234a','typed',1,1.45190160668562936781e+09);
INSERT INTO "rate_limits" VALUES('mail_per_address','','127.0.0.1',2,1.45190160668562936781e+09);
INSERT INTO "rate_limits" VALUES('mail','2850647d7b763e757f751a58','',1,1.45190160668695569042e+09);
INSERT INTO "rate_limits" VALUES('mail','10b29843aced3ef796256f35e605ac57','typed',1,1.45190160688893103594e+09);
INSERT INTO "rate_limits" VALUES('mail','b1b9b51ac986cf9f44ef9ee1','',1,1.451901606890945673e+09);
INSERT INTO "rate_limits" VALUES('sign_in','0a6c72b2efcd6457b0f438fe','127.0.0.1',3,1.45189890709920620915e+09);
INSERT INTO "rate_limits" VALUES('sign_in_per_account','0a6c72b2efcd6457b0f438fe','',3,1.45189890709920620915e+09);
INSERT INTO "rate_limits" VALUES('audited_failures','','',3,1.4519016071120183468e+09);
CREATE TABLE recovery_codes (
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    digest TEXT NOT NULL,
    PRIMARY KEY (user_id, digest)
);
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','320844e92f2540f61bb7a6084baf659d9bf0c5214fde3d9646e06ce1412d28bd');
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','c255bc8cf2a6d96555bb9b5a293e888ee660b52a6ea7802b5a9d078c212a9ba7');
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','f68ed4814bb80325f67567e241053d647620f27010677b22a6bd1f3eda2223d5');
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','61ab12e343c1c128c659889d4bfe4ef7b673fe33c6e2eaa935953587a6544f4d');
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','235a23e0f545aefb89d85694070e4ab6b7c6c94218014d2dda00bdb2fcca59ee');
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','ac49c14311e1fdf1a80e64345efe32950107a88e9b3a44128bd4aaac8b0f0565');
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','d8c014aef5a96cb11fdac47707fa034467f44dd7f470562f34e3f7fcc190214e');
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','eae73530a6c9a3191c6f00d9a005f84a4fa53985b9d1fae96140862c30ad3340');
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','6fd01cb049da52ebbafbf4fd8012badc75660e26387d7b65d1ff1474ed914f65');
INSERT INTO "recovery_codes" VALUES('1d2c2e0b3c1e1fe2be875046','e15bb1af4d75e0b00ab4f000efc740889b46bb9efe39c8e152a09f1e4a3dee4e');
INSERT INTO "recovery_codes" VALUES('b87dde3f801d562ae6d72c3e','53d9431d62f8e6311562ce990f25075ab535d58a2ad3aa26c3eb0dfe1c27ba6c');
INSERT INTO "recovery_codes" VALUES('b87dde3f801d562ae6d72c3e','b22e3d42b2c7cfac37c26c028f3de55af94061ea141078f9e5d264d3655bee44');
INSERT INTO "recovery_codes" VALUES('b87dde3f801d562ae6d72c3e','189a6aeed892b08388374b4a83e2dd25b7be8c909ae69f993202177b2e967cb1');
INSERT INTO "recovery_codes" VALUES('b87dde3f801d562ae6d72c3e','d005cc1b55e4e109e55d940c2dd2aee9e73cdbf8db646465fc3edd0bf51c2682');
INSERT INTO "recovery_codes" VALUES('b87dde3f801d562ae6d72c3e','cfd316b121e6e5f948022db39815eb7a3321854a406ca3613b945f6cc3ad359d');
INSERT INTO "recovery_codes" VALUES('b87dde3f801d562ae6d72c3e','e12ec37caa7ce2a70bf60c00906c019dd76fef1acab5c98986af8e22dae906b8');
INSERT INTO "recovery_codes" VALUES('b87dde3f801d562ae6d72c3e','c0cbec04ddd7325e34e4fb070c0d0a27a3d6a1f2871ec75e5fc12d69770155c8');
INSERT INTO "recovery_codes" VALUES('b87dde3f801d562ae6d72c3e','10b449d8ea690ea9181845684c0fb5385c8ba9e36e77f4f5a0551ed30745591b');
INSERT INTO "recovery_codes" VALUES('b87dde3f801d562ae6d72c3e','2909f224d603d66a1d0ed178735822a0046efbcb295797c6a4b6e484b4345c9a');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','b46035528d2d306f5d3a57acb97a3243c166bf581e4397dcdc2495f9e079a201');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','c9e81f41fa521cfaa49ab3a8ea091ac05e475cb17ce905fce004cab688a8a989');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','94bc22dcecb3e90d8fd6b25aab41ede1e2263c2e2265da4f55b3f5723987ee78');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','9e54d8295259c55b173c1779b66f1671f485b9a065a41b14a1c37823d18d463a');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','98c8b5c0d6059e98d2bc9172a9746f3425588f5bf9a55cffce1da1264ada0dbb');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','003591b83f777fadf983a16113c71bf9fbad26e9d8d24e65d6acbbaedb0c28f1');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','3e1c94d681ae7eb6c1f134232f418a8f614fa8fb716ca8feae98ed8869a83e4b');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','826636b4cb0fdf40833d4f8d38493c5634d0142fda47a2a281fd6d04d9991fdc');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','0496e68f2d26bd925caaf390c2d4ba987d730042596e551acfe06dbcc5995e5b');
INSERT INTO "recovery_codes" VALUES('db097811397b3c99175907ef','01506d75c82ec06791f39b022cad5b8a99c36c1b4e5cbbf4e152d6249d1cc866');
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
INSERT INTO "sessions" VALUES('66b34c0e1ad09701e9d47d15','823d9bbdcdb72107b006aa0ac867b11c27fcae9f5d37c9097865a788fd380774','2f567f6529a895d36a647bec',1.4518980050317671299e+09,1.4518980050317671299e+09,1.45207080503176712985e+09,1.4518980050317671299e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('c5ef26fed933994e77384b4e','3f822d9db8f1d536f5fce5c417aba21e38800a5e7f7a774210c87486a05fc012','538391cebdca80c26c97f148',1.45189800505360078813e+09,1.45189800505360078813e+09,1.45207080505360078812e+09,1.45189800505360078813e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('7fed99ae5426ef413fe5b13a','f341d11c6a454a7fd2d03c131410dccf3a598efc13a1d76e2db81539693c4296','f37b93e9929f6d6b9af5f3b2',1.45189800507928013797e+09,1.45189800507928013797e+09,1.45207080507928013805e+09,1.45189800507928013797e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('45796c0fda7e2e7c39e0a90d','b3e216c2dc5d21838fb1f65a9845717116431592cd19392612bb932bb3d75f05','8b53f816e081ac25a57dd8f6',1.45189800509891700748e+09,1.45189800509891700748e+09,1.45207080509891700743e+09,1.45189800509891700748e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('c946fa01e5e4f1af857ccef7','5b3133e85884986aaba2b500de445e1e8a689e68e94a7b1fefc7926d4b02de55','93b0767109d12e4989a65589',1.4518980051352181435e+09,1.4518980051352181435e+09,1.45207080513521814349e+09,1.4518980051352181435e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('b7b4734ce10e9fb252dcd433','5d58f3d89486d519de978c4df226290792ca3b91cbf36b63dd10adfd538e9f10','f37b93e9929f6d6b9af5f3b2',1.45189800522942686084e+09,1.45189800522942686084e+09,1.45207080522942686079e+09,1.45189800522942686084e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('07d07552153982f341e4c702','8517dd57394dcd07001967703b18452ecbbec4bc30b6555bc60329ae579561dd','8b53f816e081ac25a57dd8f6',1.45189800526795554161e+09,1.45189800526795554161e+09,1.45207080526795554156e+09,1.45189800526795554161e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('586a9d6d3d1f2808c7179c14','d0efdc28687b2c17d85076f66de6ab69e221c52c492886366227c1a4286d5964','1d2c2e0b3c1e1fe2be875046',1.45189800576350617404e+09,1.45189800576350617404e+09,1.45207080576350617412e+09,1.45189800576350617404e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800576350617404e+09,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('4b969dd85c5e53da00a05969','23e18620285ac7e4190e0b983e4a6bff5552e6ef30d00034304b7754f775f5e7','b87dde3f801d562ae6d72c3e',1.45189800585317301756e+09,1.45189800585317301756e+09,1.45207080585317301751e+09,1.45189800585317301756e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800591356396675e+09,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('b824a74ec8ad4d894cc4050d','5f5493968bf5117ae01c646f1dd7f5954c93f326a5b4844b0695508f1725475f','b87dde3f801d562ae6d72c3e',1.45189800603752064704e+09,1.45189800603752064704e+09,1.45207080603752064704e+09,1.45189800603752064704e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,1,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('664375ae170b67e1f8f3deaa','3271a508d2522990d5bed5b5da95dc6fbd59bbf3d9bf22d0e6de08001c0d1b9e','db097811397b3c99175907ef',1451898006.11894,1451898006.11894,1452070806.11894,1451898006.11894,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.45189800619246792796e+09,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('bd4508d3db1c2a90367e94c2','23dfb17ea98dfbfeca281a50f4fc66d65c15d45da7c38e7d98253269048752df','db097811397b3c99175907ef',1.4518980062655439377e+09,1.4518980062655439377e+09,1.45207080626554393769e+09,1.4518980062655439377e+09,'passkey','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',1.4518980062655439377e+09,0,NULL,NULL,NULL);
INSERT INTO "sessions" VALUES('e5fb06a66d65e39d9ac043b3','07ef48ebfc278121fb8eadf23dbdc369e9c614084ff79dc5ad53e3775e398594','a8d0fce34e19af1e3eccf094',1.45189800653967070577e+09,1.45189800653967070577e+09,1.45207080653967070572e+09,1.45189800653967070577e+09,'provider','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,'company','session-olga','463fe0f3c9375ebb.aBX19+6tT8oYfiQAWRQB83D49Zik8V3rjrJ9eA1DOJEXP4KAL1qqoAcrEwsI6BYsp3skkzdpvIJMsuZsbgzFTEggUO2w4m2kItgZbpe1BQFvFraMhB6EN1KY5l8NgxN8f5XYfy+x6exjva3jIcNjpTCP4fTIitGXCrCkx4dImhcfYoTJQ2ffYO0qVrSj7gJTTw5efhx6Wx9jIgERA2+Q+ExQY+oxF6HQdkHTYFMbYkwN3U94EscX1whCpCec5Exb/VNL4Ic1atfLwdY6REWlKHWxCXFnKbgIlGA6/7waAYif9/HxsJJ3rgubXDnUvpWIo4Mek5xw+/lItvKN/uzEwir2MYwWbasaRJv7gegFtl9n7NcBvTUoz9tGF8Za/43jexmws5R90qdQLO5i7++NU5v0GgkZFHXm5lZLrfjuemm2tfDSJW3kO+LmcWLtdEUBVyzhHKRILroQQ915Nq3Z93fPl3FMd0QmGYP8PxPEhzK1FI0FH/xXerbONNfG9C26BT11b+MIUcvrqNbzxkHnSCucnIBpgKamIeJvw83ZujdmHW/tBy/lVYlNpPh+Kx7TAVSZaoton9No5gfWWb6/SKkRpqrwOthWIW1NnLAwryOh8kdrPOV6cISCUwARh3XJB9LVZABENwK7ndi8pk0BHQHq1sZD5NH6i+Bam60kionylAAsUGa8T6zOgwhO8azYDiA7juYzQAxiogKwnA1R8PZWfMwg8/BU7UkoJa9syylbx+25MnMvtC74w4g4doujPn4rJCwX2xftdmT8v2y/fkvmKG9TS/RmADBwH53Xpt+Igm7VOnFCsp43nC6rF5jwN1sgnc6X');
INSERT INTO "sessions" VALUES('c4045e3199e59eaa944cabc8','6b529f13e429a1aa89813efb445d3284642a06350b12e8d9b20592d4c1c32ad7','eeb3ca8c33dae01aebd3ffde',1.4518980065737669468e+09,1.4518980065737669468e+09,1.45207080657376694675e+09,1.4518980065737669468e+09,'provider','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,'company','session-vic','463fe0f3c9375ebb.IHoXjfOpjdNdbFvcH9MDlSCPwpWnCGS5IP5pAVf8xNpbZ2st92X2706ckKVpvKrSAvlu/x9bLS2ekNSnHbvv8vRz6AV8l58AmP2e8FdrFE5MOb5cWHQrFeXYalJzbxWuLN51DuQ2V9UdXL50J5l0sV0e591IIZ6S7sJfUB0S+B+OJsBKgYXMIrMwHdizLRsh76t+53efz2TxNdwo+AFjYn7+cXD0rWYBXodzcUsf+vrI8vDYqBO5/4P6swBsOa2VOqOzO3sJjRyNuNSz+Tzy+vAheAkDdeBn4q3n9vKU2cwphfWlGnhYv4+qE7b5IoptORk8a3rYidsjWKKdOgk8KayNKzyrL0OLCcOK+Fp7YPs+CAL41udZ94tkafBIFZw8qVqgig5dULgKS/RLITtvARXwYn4aWlP3qqSlq+s5dFyJHqJIhMIVG5quZsgYLhw8P7ZL2ZnQCWsZGqVhOjFpTLFLSPFqjXk192D24UWFtMPmS3jhChvQ/kF2Q6ksMuQdJF3jezNrMHUluXWCDz+6wZuvEseW6Itos+69qje/PpNTU7hiyUm6Xnjyty/6xrxopKkQNuCiDfZijgkX+5PYPL3xsZrcrjzCqIlSMsaj2wSgb7rdWa1z5XG7LjVz+BqFNuXg7K2haFB59mVulWHavr7mR3hDg0uWXsZKTJAMWeMLh13m1bf1XKS3PZwEymn2/ClzT53yHbLm');
INSERT INTO "sessions" VALUES('6733f4c4d97007887c606f7a','1e6f57f3748be5c14ef85d0faada7e795a501b89f66576352256f47db8a8b644','88a948651d1535790a369883',1.45189800659098625186e+09,1.45189800659098625186e+09,1.45207080659098625185e+09,1.45189800659098625186e+09,'password','127.0.0.1','Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',NULL,0,NULL,NULL,NULL);
CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);
INSERT INTO "settings" VALUES('key_fingerprint','463fe0f3c9375ebb');
INSERT INTO "settings" VALUES('has_had_users','yes');
CREATE TABLE signing_keys (
    id TEXT PRIMARY KEY,
    sealed_key TEXT NOT NULL,
    public_key TEXT NOT NULL,
    expires_at DOUBLE PRECISION
);
INSERT INTO "signing_keys" VALUES('850149eba996ebf3186906cb','463fe0f3c9375ebb.IUYksEOiyJkYoRlpoqsKu5tuHwuI94shcdlV7bBThWTcVR63Nq3OO9ldITB7819XXNlOu5HOaPDuuGj0WTU3IC/mM0W77tKBOYlujo8/6bf5MKinmYbOjk+0LdBk7vFJ+FrNKEVRCXIum7g3Pqo/OajaVz9JgoFhQbZ9bJNZExrb9OmzXfbp3xAymZ8I9yesDtpFhyoLe4Kx7SvJd/Zt20RR9hn93NAU7hVMN93ltRn9d76H6uux2yZPpA3nRD+eL4F/ZF1ba9mcUbPfX0JtL6mIhfmcASzgtpphfKQNRPBCN1jQDb+1HWkfrV2qxRNQc2XSS6X0eVlTU2t0eN2PjNngWJMEyBgf6AhU60EJXLGX9mp34Hc=','{"crv":"P-256","x":"KQBIuEbj9V-iwGiMpALTVyVzIDYJvc-IZIFsms2069I","y":"JQUhOAWePI_GSRS9C6D4Fte7OJGhUltLBAba_FhLY-k","kid":"850149eba996ebf3186906cb","use":"sig","alg":"ES256","kty":"EC"}',1.45192320552864742276e+09);
INSERT INTO "signing_keys" VALUES('217c6b08d17ad3a20128eb96','463fe0f3c9375ebb.tLTH9MkXbR/VT5jlC9r+GJbVMs3NNifeRvZ3pN0ceGub2KyxE3T+Lw1Nx10n/Ao6iDw6a6ee7i3NxcPaWLVpGZN/PlGjri5N3Mz31R1MgaifTMzYmwm4x6LJu+NQ9kaaHkzL+eqH0Bz4SspfWaqLYXjwa7D27Bou1vdkqb59kNfPGCebUXL9PZ64rd9iQ/95WMRzZZYUUcrBVAfrcI84xHr79c5RbgTNtWL6gbWMw06/Jy3gVuS9gC7WYtC2VbzYIAPq4FWnLA2ccpOQl4osS6NdJ9vjOyE+ia83pIY5TITg4pzXh7hK+Wai4ZXE9Hv2oRKMWiXQMRikLwE0a4i8m1RMFZ1LjznmL1gMCQ41S1NWhkHpUSc=','{"crv":"P-256","x":"dgMjpdxe3-4SFzHC1SRCR1N7W8SBw_4PlCfrA0wPow4","y":"bswEfPFr5mMWDsEeYRwDsU9taWTRzt9Dq0cR7mUvajQ","kid":"217c6b08d17ad3a20128eb96","use":"sig","alg":"ES256","kty":"EC"}',NULL);
CREATE TABLE tickets (
    digest TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    user_id TEXT REFERENCES users (id) ON DELETE CASCADE,
    sealed_data TEXT,
    attempts INTEGER NOT NULL,
    expires_at DOUBLE PRECISION NOT NULL
);
INSERT INTO "tickets" VALUES('a29bbb02f35ddd87d739b528668e9e6cd8ff0a14ffd971dc8b4cb0368c8b7cc4','pending','b87dde3f801d562ae6d72c3e','463fe0f3c9375ebb.MAzaV4lOczrHq2k0w0C9w0jzuNLsovJAJh8l8NhLVRx89Q8eKCrBeQhvf3iKel2k3JjnWvN/kfV5qANPSO0QE1ymrHkXKvBT8YLxsw/NWsCxvgtbMWsgyGE+c8DSvMz0frEI5IFd7y6d23k0AloZLrBstuKV/r1m',0,1.45189890607900691033e+09);
INSERT INTO "tickets" VALUES('8cea1f7184ac7cc3e704f7832f00ceb826e72c8379080b1ba8d974e1b37d6e13','invitation','d2f8ba4ea9ca2e30e388bb70','463fe0f3c9375ebb.W/K99RY/5BjvvDJylIjKN8VBZin5gnom5k4HIyQbGeDAL6PhYm0xARnvnXdw974=',0,1.4519844066397671699e+09);
INSERT INTO "tickets" VALUES('d768504aa42c8678d7ef647de5709e01eeaa64bdb35f0f8adf6ab0cb2f50a869','reset','367401addf816561a113c584','463fe0f3c9375ebb.3FyJMxozOknqErjCJzjztRzJOV3+PDOqCFgT3x1s5gg7Y8QfQq+MMmT9TAYA/dw=',0,1.45198440664710330966e+09);
INSERT INTO "tickets" VALUES('55873b8adc5c483a8ae9f2e4582a96dfa53e9dc10b17938acdb913645d8a2a1e','invitation','9d249245cdba4d3e6c3c7052','463fe0f3c9375ebb.q2Z/Ynqk1r2AH30PeGZQfWCq5LLsZC1zDljAgcTg0rEhv1q8gXpUNOvXhgNbxqfSGsxKqEm1ncdtpQmZqg==',0,1.45198440665335202215e+09);
INSERT INTO "tickets" VALUES('da5cdcb4e3501cef4dfab54505d705efcb2b49d43ec32d24f08a28277878dccb','reset','2850647d7b763e757f751a58','463fe0f3c9375ebb.nACTGgkDoMK/yyJipLIXJ5eqvHu0QhQJNKObtMl/kZ8bjab4Ncu4jUJ7x1DvwSLDCs2fKTSpBKHAcW8uFg==',0,1.45198440668754816056e+09);
INSERT INTO "tickets" VALUES('82d0f4f2fb1fc36cedf0aac91440d6f08a90edbdb625a7f09652658d00193c04','address','b1b9b51ac986cf9f44ef9ee1','463fe0f3c9375ebb.4MbuYMnRVbnoSjkxo8EbddC3gECR3XDIBtCJJvNommserjC+LftT9IZD7px3p3yfVmwTfjZuRD8oWLtHGA==',0,1.45198440689180040359e+09);
INSERT INTO "tickets" VALUES('cf4e2f6fde9ca46e67d6b732207b78e42176aaf936245572c6856d771cced799','device_code',NULL,'463fe0f3c9375ebb.1irsWtFBtgnWAkNnh0K2PXeN+MNU2n2ezdke/vEwqHe5ebv0cPjeqeR9Noq8KoRHaM05BRm1vZ6UN4UoLw+FUmnCFlXm5MZvPoO2NpbokJF/dfKjsw==',0,1.45190160717970895764e+09);
INSERT INTO "tickets" VALUES('81735148fea086fd352183ed39054eb6449d95594d6a4fe9548c616a7b3271d6','user_code',NULL,'463fe0f3c9375ebb.52czPQi7WzDk1/iKJIwSLPrNqboF2Q64ONRJ9jCmYA+B3KyoEQC1kubpMT6QXZwKHUfXUHYq+psSEl0wkaZoHsvQsZGMH+irb+uCuiyInpHKDaAqLz6zvFkIOi0uqi14g8kdokGCYo+3BKDmRIWN+sbmRMnCXdL4H6bxMDtXZTkqqu9lwwlN03RCWCvJhAcmt4Tav2FuiJFYfKyeDldWqGWaqlAPNcjckqZnHLY3XYThy6nq8kydgKyNwTRnxH3WJMYQ8SkOefLpnXQ756lP2rbb3Q==',0,1.45189860718076181418e+09);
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
INSERT INTO "tokens" VALUES('3780e5f3c2349a3f6e35a22f','cd74ee8bdb01f5f02c9504ac5c684d0254f01725804e865f880983dfa5824a77','2f567f6529a895d36a647bec','admin token','["write","admin"]','["*"]',1.45189800342807674412e+09,NULL,NULL);
INSERT INTO "tokens" VALUES('a7d03c80b9aacd3e872b6ce1','cabb53fca1e58be3ac5f35ce118a6f18cf715149258d476d29e9f7384bd75bbb','2f567f6529a895d36a647bec','read-only admin token','["read-only","admin"]','["*"]',1.45189800367841625214e+09,NULL,NULL);
INSERT INTO "tokens" VALUES('cab8494f3d6bbf21ef265053','65639e8d2f555dafb68915d14d6220dd5e878850d83218648d4abca818b875dc','2f567f6529a895d36a647bec','admin''s plain token','["write"]','["*"]',1.45189800378816747661e+09,NULL,NULL);
INSERT INTO "tokens" VALUES('e2e961d8cc906bd2080435ae','23da52d2d10ca8254e99b8520a957ceceef57f4823a69c90fe0250ebe1c5b1ba','538391cebdca80c26c97f148','read-only token','["read-only"]','["*"]',1.45189800396285653106e+09,NULL,NULL);
INSERT INTO "tokens" VALUES('81b1fecf945dffc60b421a74','7d83eb7b76c352dce5cbdca70bdbe017da1ea48f96d77fe71808702025640088','f37b93e9929f6d6b9af5f3b2','scoped token','["write","reports"]','["wiki","notes"]',1.45189800408082604404e+09,1.45449000408082604407e+09,NULL);
INSERT INTO "tokens" VALUES('f4d145b48bc918f0acb0aa78','f9f0193e39fbfd4cfa7cd467487eca938295f3c13d54a5a01a95c37acc9405d5','f37b93e9929f6d6b9af5f3b2','wiki token','["read-only"]','["wiki"]',1.45189800418296670911e+09,NULL,NULL);
INSERT INTO "tokens" VALUES('0b117dae8948251b1e9e8d72','1fb6b2e7b265fae5908c78702ef89f9f90ad5bbf716f95fc10a3b1508f99936f','f37b93e9929f6d6b9af5f3b2','expired token','["read-only"]','["*"]',1.45189800436036348346e+09,1.4518980053603634835e+09,NULL);
INSERT INTO "tokens" VALUES('bb7a443bb9b081db847bc15f','7f88339906d6b5585cbb20c6bf1ef6f775587f8793fc406ad722e77514ba7264','93b0767109d12e4989a65589','disabled user''s token','["read-only"]','["*"]',1.45189800451168203347e+09,NULL,NULL);
INSERT INTO "tokens" VALUES('aaf40eff076ffc5240de6d6b','d87a4cd7d390bc73e5b80a606f688249eea359a967547052f8f7f23f2181a919','538391cebdca80c26c97f148','git','["read-only"]','["*"]',1.45189800467323637013e+09,NULL,NULL);
INSERT INTO "tokens" VALUES('01a4fcfb8c6324f2df50e831','7e24a4ce5327510dd8316ea769ccc26ceb0234c88b3fc834d280f9300b2a8c3e','1d2c2e0b3c1e1fe2be875046','made with a factor','["write","admin"]','["*"]',1.45189800578185415269e+09,NULL,NULL);
INSERT INTO "tokens" VALUES('777ea44beb68809f04787ec8','2fd1be7e8cbdc414d393262e9c93c3f3fb77f46fb4202c52fcc35d099856bd93','a8d0fce34e19af1e3eccf094','olga''s','["read-only"]','["*"]',1.45189800662957906726e+09,NULL,NULL);
CREATE TABLE totp (
    user_id TEXT PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
    sealed_secret TEXT NOT NULL,
    last_step BIGINT NOT NULL
);
INSERT INTO "totp" VALUES('1d2c2e0b3c1e1fe2be875046','463fe0f3c9375ebb.ElMHDkw/CtSGgS9AWaoHL5QsiF9GxHEmiEB1iEVn1tCuzar4DJDPcBf1Hcik7va8ToiodT25bijFuadc',48396600);
INSERT INTO "totp" VALUES('b87dde3f801d562ae6d72c3e','463fe0f3c9375ebb.ihExnJIlpoRFAq+TLvtseLpRRAL4pdoUEP1liib9l643tqx3jakR26kc9w7pWL1iWhsrnba6E5AlMPPd',48396600);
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
INSERT INTO "users" VALUES('2f567f6529a895d36a647bec','root','root','root@example.test','root@example.test',1,NULL,'root root@example.test',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$OMwwd38o7VHXo7TlH4kaqQ$zm9PdIsQMy0uK064YP3jEJXIu6h4qvMd/5LY7g8HqSw',0,'["admin"]','[]','["*"]','{}','[]','{}',1.45189800026513266559e+09);
INSERT INTO "users" VALUES('1d2c2e0b3c1e1fe2be875046','sam','sam',NULL,NULL,1,NULL,'sam',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$vsqPFKaMGPaSOzRWmSeTkw$mD4Rnu4LAa5E+w7YP4a3AU6w2rsMAYtp2GodO5XSxdQ',1,'["security"]','[]','["*"]','{}','[]','{}',1.45189800052436208729e+09);
INSERT INTO "users" VALUES('538391cebdca80c26c97f148','zoë','zoë','Zoe@Example.test','zoe@example.test',1,'Zoë O’Brien, 李 🙂','zoë zoe@example.test zoë o’brien, 李 🙂','+31 20 555 0100',1,'$argon2id$v=19$m=8,t=1,p=1$ZjghUmEvVpu6Yb5Qo18V/A$OTElnNIpDoHRPnax2FO4o1Wvpz2WzZZVABlRLPI1Sds',0,'["editor"]','["billing.read"]','["notes"]','{"branch":["NL01","BE07"],"cost_centre":["R&D, Z\u00fcrich"]}','[]','{}',1.45189800073323464386e+09);
INSERT INTO "users" VALUES('f37b93e9929f6d6b9af5f3b2','ann','ann','ann@example.test','ann@example.test',1,'Ann Example','ann ann@example.test ann example',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$sm+WX+V8vkUJ7hIWBSBHTg$qv97OwbqIXBbkvMag7nVdoKqhno2FeeOL4adrTt3/lM',0,'["viewer"]','[]','["*"]','{}','[]','{}',1.45189800094160985951e+09);
INSERT INTO "users" VALUES('8b53f816e081ac25a57dd8f6','gus','gus',NULL,NULL,1,NULL,'gus',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$DDYD0bqfpZRl+QQzGK/B8g$a50KF2yV6/IKQvHHsiaurozvk0hJhsX+0BKuF/U3bc0',0,'["guest"]','[]','["*"]','{}','[]','{}',1.45189800108435654638e+09);
INSERT INTO "users" VALUES('93b0767109d12e4989a65589','dora','dora',NULL,NULL,1,NULL,'dora',NULL,0,'$argon2id$v=19$m=8,t=1,p=1$+D08EeRfThhP1WBNyF6vHg$7P0kdr0eEnQWOsaZs9fMEYVtZaH5YyfVbso7/Svl3AI',0,'["editor"]','[]','["*"]','{}','[]','{}',1.4518980012573757172e+09);
INSERT INTO "users" VALUES('b1b9b51ac986cf9f44ef9ee1','uma','uma','uma@example.test','uma@example.test',0,NULL,'uma uma@example.test',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$BSGR+LvA6G29Y7W5ZcZdVg$kSlz+e+Lgm0tm5eUY0Ak4z81m50OtYGMTpEDua5wQTc',0,'[]','[]','["*"]','{}','[]','{}',1.45189800144306969641e+09);
INSERT INTO "users" VALUES('b87dde3f801d562ae6d72c3e','tom','tom',NULL,NULL,1,NULL,'tom',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$GQTd/rBQS/kXkhZQGtRaDQ$PA1qpiwlVaI5nXWPUvqieE99MfnQ5uQhHdAzXCNX85w',1,'[]','[]','["*"]','{}','[]','{}',1.45189800171562814713e+09);
INSERT INTO "users" VALUES('db097811397b3c99175907ef','pia','pia',NULL,NULL,1,NULL,'pia',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$xQLHuDpsP7m6+qYe6hYXPg$wl/fmCDRpZ4DPU01lFrIpOGG4PxehKuhAkOUfMLApZQ',1,'[]','[]','["*"]','{}','[]','{}',1.45189800205363750461e+09);
INSERT INTO "users" VALUES('88a948651d1535790a369883','lin','lin',NULL,NULL,1,NULL,'lin',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$soUZ7CBQUcD3i1q1WgZOdg$8C34zTYvoMTbwEx2pO3NCpjS5zZe2EStsY0F4OeyD8k',0,'[]','[]','["*"]','{}','["editor"]','{"branch":["BE07","DE02"]}',1.45189800221276116374e+09);
INSERT INTO "users" VALUES('367401addf816561a113c584','rex','rex',NULL,NULL,1,NULL,'rex',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$CiXiLCbo8lot+u48NAcdpw$chLQaeIg98rAV6xPN0Xqh8VJeqk/evfl1NrfBMkKKdA',0,'[]','[]','["*"]','{}','[]','{}',1.45189800239717364304e+09);
INSERT INTO "users" VALUES('2850647d7b763e757f751a58','ray','ray','ray@example.test','ray@example.test',1,NULL,'ray ray@example.test',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$DgKnboRm9diEpFHocH7lAQ$Z4gda7mBs9xWtpMmaGWDUMAk16LYDlQgraHb9SWzCaM',0,'[]','[]','["*"]','{}','[]','{}',1.4518980026172168255e+09);
INSERT INTO "users" VALUES('0a6c72b2efcd6457b0f438fe','lou','lou',NULL,NULL,1,NULL,'lou',NULL,1,'$argon2id$v=19$m=8,t=1,p=1$YwWPJAw5QxaZ0hNm/STIig$2dWi/EXOcpBV02kVCucfe9m4x4+Lk0YfNrecQe/A8Fg',0,'[]','[]','["*"]','{}','[]','{}',1.45189800279706549644e+09);
INSERT INTO "users" VALUES('f0990506981bc22b01cae8db','bcrypt','bcrypt',NULL,NULL,1,NULL,'bcrypt',NULL,1,'$2b$04$lRXEp0ilhSObaDmuK7Fep.iu8a0nwFl./iGKqMXheo0yKp.wWSbqS',0,'[]','[]','["*"]','{}','[]','{}',1.45189800328213620183e+09);
INSERT INTO "users" VALUES('e906a9ad4aec9d3f6e0f4417','htpasswd','htpasswd',NULL,NULL,1,NULL,'htpasswd',NULL,1,'$2y$04$iQxtTY1W5DG70ESFbIz8BexH0wVOva/nGJKwHdrO8FF4cDeMYWc6u',0,'[]','[]','["*"]','{}','[]','{}',1.45189800328507208826e+09);
INSERT INTO "users" VALUES('842d920b157241a751e8154b','argon2i','argon2i',NULL,NULL,1,NULL,'argon2i',NULL,1,'$argon2i$v=19$m=64,t=1,p=1$+qeUDKxJfLe5uDWqwCXpzg$H5jOg4gnTshw0enRE1gkG/7I8EcBjm5SVc9hDPmN+Ak',0,'[]','[]','["*"]','{}','[]','{}',1.45189800328533482548e+09);
INSERT INTO "users" VALUES('edffb46a76363e165c08e404','django-bcrypt','django-bcrypt',NULL,NULL,1,NULL,'django-bcrypt',NULL,1,'bcrypt_sha256$$2b$04$.ogivcTYCJ6cqP2tlUULoukNE3Lvb2FQU2I0D8e5AUw06bw2fk.f2',0,'[]','[]','["*"]','{}','[]','{}',1.45189800328551959986e+09);
INSERT INTO "users" VALUES('d1098f5947452baa3d3427d4','django-pbkdf2','django-pbkdf2',NULL,NULL,1,NULL,'django-pbkdf2',NULL,1,'pbkdf2_sha256$1000$saltsaltsalt$T6TcHsC+iDn7zYGUs5nm95MNymWvAbhBJ0m5soyJY1Q=',0,'[]','[]','["*"]','{}','[]','{}',1.45189800328785777096e+09);
INSERT INTO "users" VALUES('a37dea7a39e685fbb2fc38de','passlib-pbkdf2','passlib-pbkdf2',NULL,NULL,1,NULL,'passlib-pbkdf2',NULL,1,'$pbkdf2-sha256$1000$c2FsdHNhbHRzYWx0$T6TcHsC.iDn7zYGUs5nm95MNymWvAbhBJ0m5soyJY1Q',0,'[]','[]','["*"]','{}','[]','{}',1.45189800328892111777e+09);
INSERT INTO "users" VALUES('5aa5adc960dec3d26b12045b','werkzeug-pbkdf2','werkzeug-pbkdf2',NULL,NULL,1,NULL,'werkzeug-pbkdf2',NULL,1,'pbkdf2:sha256:1000$saltsaltsalt$4fa4dc1ec0be8839fbcd8194b399e6f7930dca65af01b8412749b9b28c896354',0,'[]','[]','["*"]','{}','[]','{}',1.45189800328987026218e+09);
INSERT INTO "users" VALUES('a8d0fce34e19af1e3eccf094','olga','olga','olga@example.test','olga@example.test',1,'Ольга','olga olga@example.test ольга',NULL,1,NULL,0,'["viewer"]','[]','["*"]','{}','["editor"]','{"branch":["NL01"]}',1.45189800653575110437e+09);
INSERT INTO "users" VALUES('eeb3ca8c33dae01aebd3ffde','vic','vic','vic@example.test','vic@example.test',1,NULL,'vic vic@example.test',NULL,1,NULL,0,'["viewer"]','[]','["*"]','{}','["guest"]','{}',1.45189800657032561299e+09);
INSERT INTO "users" VALUES('d2f8ba4ea9ca2e30e388bb70','ivy','ivy',NULL,NULL,1,NULL,'ivy',NULL,1,NULL,0,'["editor"]','[]','["*"]','{}','[]','{}',1.45189800663816761974e+09);
INSERT INTO "users" VALUES('9d249245cdba4d3e6c3c7052','max','max','max@example.test','max@example.test',0,NULL,'max max@example.test',NULL,1,NULL,0,'[]','[]','["*"]','{}','[]','{}',1.45189800665145707131e+09);
CREATE INDEX sessions_by_user ON sessions (user_id);
CREATE INDEX sessions_by_age ON sessions (created_at);
CREATE INDEX tokens_by_user ON tokens (user_id);
CREATE INDEX tokens_by_age ON tokens (created_at);
CREATE INDEX devices_by_user ON devices (user_id);
CREATE INDEX tickets_by_user ON tickets (user_id);
CREATE INDEX audit_by_action ON audit (action, id);
CREATE INDEX audit_by_actor ON audit (actor_key, id);
CREATE INDEX audit_by_target ON audit (target_key, id);
CREATE INDEX passkeys_by_user ON passkeys (user_id);
CREATE INDEX outside_accounts_by_user ON outside_accounts (user_id);
CREATE INDEX sessions_by_provider ON sessions (provider, provider_sid);
COMMIT;
