SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.counters (
    name character varying(64) NOT NULL,
    value double precision NOT NULL
);
CREATE TABLE public.instances (
    job_id character varying(32) NOT NULL,
    document bytea NOT NULL,
    parent_plan bytea
);
CREATE TABLE public.iterations (
    job_id character varying(32) NOT NULL,
    number integer NOT NULL,
    seconds double precision NOT NULL,
    phase text NOT NULL,
    lower_bound double precision,
    upper_bound double precision,
    cuts integer NOT NULL
);
CREATE TABLE public.jobs (
    "position" bigint NOT NULL,
    id character varying(32) NOT NULL,
    owner character varying(64) NOT NULL,
    name text,
    idempotency_key character varying(255),
    fingerprint character varying(64) NOT NULL,
    parent_id character varying(32),
    sweep_id character varying(32),
    changes json,
    priority integer NOT NULL,
    status character varying(16) NOT NULL,
    outcome character varying(16) NOT NULL,
    stop_reason character varying(16),
    message text,
    lower_bound double precision,
    upper_bound double precision,
    solve_seconds double precision,
    iteration_count integer NOT NULL,
    saving json,
    comparison json,
    plan_figures json,
    attempt integer NOT NULL,
    failures integer NOT NULL,
    lease_expires_at double precision,
    created_at double precision NOT NULL,
    started_at double precision,
    finished_at double precision,
    CONSTRAINT jobs_finished_when_final CHECK ((((status)::text = ANY ((ARRAY['queued'::character varying, 'running'::character varying])::text[])) = (finished_at IS NULL))),
    CONSTRAINT jobs_leased_while_running CHECK ((((status)::text = 'running'::text) = (lease_expires_at IS NOT NULL))),
    CONSTRAINT jobs_status CHECK (((status)::text = ANY ((ARRAY['queued'::character varying, 'running'::character varying, 'completed'::character varying, 'failed'::character varying, 'cancelled'::character varying])::text[])))
);
CREATE SEQUENCE public.jobs_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_position_seq OWNED BY public.jobs."position";
CREATE TABLE public.plans (
    job_id character varying(32) NOT NULL,
    document bytea NOT NULL
);
CREATE TABLE public.sweeps (
    id character varying(32) NOT NULL,
    owner character varying(64) NOT NULL,
    name text,
    parent_id character varying(32),
    idempotency_key character varying(255),
    fingerprint character varying(64) NOT NULL,
    created_at double precision NOT NULL,
    document bytea NOT NULL,
    parent_plan bytea
);
CREATE TABLE public.webhooks (
    job_id character varying(32) NOT NULL,
    url text NOT NULL,
    allow_loopback boolean NOT NULL,
    state character varying(16) NOT NULL,
    body text,
    attempts integer NOT NULL,
    attempts_before_replay integer NOT NULL,
    next_attempt_at double precision,
    last_status integer,
    last_error text,
    delivered_at double precision,
    CONSTRAINT webhooks_due_while_pending CHECK ((((state)::text = 'pending'::text) = (next_attempt_at IS NOT NULL))),
    CONSTRAINT webhooks_state CHECK (((state)::text = ANY ((ARRAY['waiting'::character varying, 'pending'::character varying, 'delivered'::character varying, 'failed'::character varying])::text[])))
);
ALTER TABLE ONLY public.jobs ALTER COLUMN "position" SET DEFAULT nextval('public.jobs_position_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.counters VALUES ('solves:0.01', 1);
INSERT INTO public.counters VALUES ('ended:cancelled:unknown', 1);
INSERT INTO public.counters VALUES ('ended:completed:optimal', 3);
INSERT INTO public.counters VALUES ('solve_seconds', 0.03740500300045824);
INSERT INTO public.counters VALUES ('solves:0.1', 2);
INSERT INTO public.instances VALUES ('63a3bbff850b4bf6a446ed553e2f3d3c', '\x78017d904d4ec4300c85af1279dd455b0624d8c11558562364250622e5671467d05451ef8edd32c03012d94479cfefb3e3060923c18381e788214067e040c567c7a24d0dbc53cfe1ac8ea380f38bcd5c451c97bd48f6c835472a17e52997fabe052226250cfdd299338df3f18f3df62b8c7da50bd0a342027d50f8922d1ed0fa3a0b72d78bf7ea4fe4be2712caaf364fff84efaec2b71ad61fa1b5c47c663688588b3f49c3691a3b732f25d34d6786bdb602ae5874190dae66ff692f3e0cb0c199fd5b8a94aa7ea8ad8bd57bdb98d4ada96d41eb6b91f30992517d97', NULL);
INSERT INTO public.instances VALUES ('1d78ec5fbf254985a1cc6aeb6c7fefc1', '\x78017d8fcb0ac23010457f25649d451f56d09dfe82cb506448460c244d49526929f97713b56215dcdec7b93333edc020dd137a32a0356584f6e894953e697ca64a664fc2941d891aa6b3b03e24b18a6d92c4e08335e856f1ceba707d160c74995036919185e6edf065d7c503e655c015e890211a6fa85fb2801e840a53426e8ae45dd488f27d51a27ccc1cff94b73fe52697f34720047abf30676a203835a641ce2b467629c26b46cab68df10e338f5f5b', '\x780175515d6f83300cfc2f7e4608e86825def63ba62a8a128f5a2249454c5987f8ef73f858d9c3f264cee7b3ef988003eb4e9910199a53991719a43a4233c1277da185a62a12aa8dc128709d3e2c76fa09cd39d5838fd83f1251787306911885f731010906ef9041870feca42ea536faae0db14cbf2dbacb926dffbae98e3d057b90b0b24b448216bdd332343075f4ad99824f6b2f75060eb557e4557c464627c474db0232393c768abcdc3aa326712d8a97ba383ee99b217270d8cb19d57c9daf12408cd47a877e0d271d2519f9d0f36db319c3b0d5b3e4f08f0d8b4efb97912d3cb5c3abbd1d3d5cb1bbd9ff43958be9754a8d48ed8dd1aa57f3fcf709770c7de45f86c4934c8dbaf7e4db14f675fe01cb8ba4e4');
INSERT INTO public.instances VALUES ('6dd0af571e5749b589dd1ba732f8db29', '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', NULL);
INSERT INTO public.instances VALUES ('c5a8681f94b24ac6a4f418e56b957bbe', '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', NULL);
INSERT INTO public.instances VALUES ('0a1d6a6066e048d5b7e3e1267add1963', '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', NULL);
INSERT INTO public.iterations VALUES ('63a3bbff850b4bf6a446ed553e2f3d3c', 1, 0.01604113600023993, 'plan', NULL, 62, 0);
INSERT INTO public.iterations VALUES ('63a3bbff850b4bf6a446ed553e2f3d3c', 2, 0.021001450000312616, 'final', 30.999999999995765, 31, 0);
INSERT INTO public.iterations VALUES ('1d78ec5fbf254985a1cc6aeb6c7fefc1', 1, 0.0017563780002092244, 'root', 65.99999999999264, NULL, 0);
INSERT INTO public.iterations VALUES ('1d78ec5fbf254985a1cc6aeb6c7fefc1', 2, 0.00289671200016528, 'plan', 65.99999999999264, 66, 0);
INSERT INTO public.iterations VALUES ('3363157a86554744a8ab9db0bbc4c07e', 1, 0.0028355170002214436, 'plan', NULL, 31, 0);
INSERT INTO public.iterations VALUES ('3363157a86554744a8ab9db0bbc4c07e', 2, 0.0032733269999880577, 'final', 30.999999999995765, 31, 0);
INSERT INTO public.iterations VALUES ('c5a8681f94b24ac6a4f418e56b957bbe', 1, 0.0018519260001994553, 'root', 30.999999999995765, NULL, 0);
INSERT INTO public.iterations VALUES ('c5a8681f94b24ac6a4f418e56b957bbe', 2, 0.0030685030001222913, 'plan', 30.999999999995765, 31, 0);
INSERT INTO public.jobs VALUES (1, '63a3bbff850b4bf6a446ed553e2f3d3c', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'completed', 'completed', 'aa27c469e9d8331d40120ad772b4c825e4d04a302c7b86f72d6a42a80c74b717', NULL, NULL, NULL, 0, 'completed', 'optimal', 'gap', NULL, 30.999999999995765, 31, 0.02191181400030473, 2, '{"start_cost": 62.0, "amount": 31.0, "share": 0.5, "assignment": "given", "violations": []}', NULL, '{"total_cost": 31.0, "access_share": 0.16129032258064516, "fixed_share": 0.6451612903225806, "delay_share": 0.1935483870967742, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "message": null}', 1, 0, NULL, 1797854774.137904, 1797854774.174601, 1797854774.259928);
INSERT INTO public.jobs VALUES (4, '3363157a86554744a8ab9db0bbc4c07e', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'sweep', NULL, 'e6344b923269204b6b8e31bf590afc8d5a1a8754abf8d505b748eb05c1e8b204', NULL, 'fb4390c065d24208bbf3c7c4d7348e0c', '{"demand_scale": 1}', 1, 'completed', 'optimal', 'gap', NULL, 30.999999999995765, 31, 0.011992567000106646, 2, '{"start_cost": 31.0, "amount": 0.0, "share": 0.0, "assignment": "given", "violations": []}', '{"opened": [], "closed": [], "resized": [], "customers_moved": 0, "moves": [], "costs": {"total": {"old": 31.0, "new": 31.0, "change": 0.0}, "fixed": {"old": 20.0, "new": 20.0, "change": 0.0}, "access": {"old": 5.0, "new": 5.0, "change": 0.0}, "delay": {"old": 6.0, "new": 6.0, "change": 0.0}, "unserved": {"old": 0.0, "new": 0.0, "change": 0.0}}}', '{"total_cost": 31.0, "access_share": 0.16129032258064516, "fixed_share": 0.6451612903225806, "delay_share": 0.1935483870967742, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "message": null}', 1, 0, NULL, 1797854774.46186, 1797854774.486056, 1797854774.540914);
INSERT INTO public.jobs VALUES (2, '1d78ec5fbf254985a1cc6aeb6c7fefc1', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'scenario', 'scenario', '946dfca73d60929d36ebb94b1a82510f71597bd5f0e60e0a9e0372d3230d6846', '63a3bbff850b4bf6a446ed553e2f3d3c', NULL, '{"demand_scale": 1.5}', 0, 'completed', 'optimal', 'gap', NULL, 65.99999999999264, 66, 0.00350062200004686, 2, NULL, '{"opened": [{"id": "B", "old_level": null, "new_level": "1"}], "closed": [{"id": "A", "old_level": "1", "new_level": null}], "resized": [], "customers_moved": 2, "moves": [{"customer": "north", "period": "day", "old_site": "A", "new_site": "B"}, {"customer": "south", "period": "day", "old_site": "A", "new_site": "B"}], "costs": {"total": {"old": 31.0, "new": 66.0, "change": 35.0}, "fixed": {"old": 20.0, "new": 50.0, "change": 30.0}, "access": {"old": 5.0, "new": 10.0, "change": 5.0}, "delay": {"old": 6.0, "new": 6.0, "change": 0.0}, "unserved": {"old": 0.0, "new": 0.0, "change": 0.0}}}', '{"total_cost": 66.0, "access_share": 0.15151515151515152, "fixed_share": 0.7575757575757576, "delay_share": 0.09090909090909091, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "message": null}', 1, 0, NULL, 1797854774.308035, 1797854774.326597, 1797854774.385675);
INSERT INTO public.jobs VALUES (3, '6dd0af571e5749b589dd1ba732f8db29', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'cancelled', 'cancelled', 'b6d8887b66e45b8073178230761dc31e86ed5bbbb7ac4b032df7e0b1e11b767d', NULL, NULL, NULL, 0, 'cancelled', 'unknown', 'cancelled', NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 1797854774.405567, NULL, 1797854774.424434);
INSERT INTO public.jobs VALUES (5, '976ad2fc43714cd5a18d37a02524a3a2', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'sweep', NULL, 'e6344b923269204b6b8e31bf590afc8d5a1a8754abf8d505b748eb05c1e8b204', NULL, 'fb4390c065d24208bbf3c7c4d7348e0c', '{"demand_scale": 1.5}', 1, 'queued', 'unknown', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 1797854774.462346, NULL, NULL);
INSERT INTO public.jobs VALUES (6, 'c5a8681f94b24ac6a4f418e56b957bbe', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'running', 'running', 'e4fa9c1b7cd45900a515e4aaa8c48e824b33799917b6e5993b8de18b504c7368', NULL, NULL, NULL, 0, 'running', 'feasible', NULL, NULL, 30.999999999995765, 31, 0.0037299710002116626, 2, NULL, NULL, '{"total_cost": 31.0, "access_share": 0.16129032258064516, "fixed_share": 0.6451612903225806, "delay_share": 0.1935483870967742, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "message": null}', 1, 0, 1797854774.610339, 1797854774.563498, 1797854774.574876, NULL);
INSERT INTO public.jobs VALUES (7, '0a1d6a6066e048d5b7e3e1267add1963', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'queued', 'queued', 'b1f8b8d8aec837d85e0b626507f7d1aa2b874261cb36dafa783a2c4390786f10', NULL, NULL, NULL, 0, 'queued', 'unknown', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 1797854774.633818, NULL, NULL);
INSERT INTO public.plans VALUES ('63a3bbff850b4bf6a446ed553e2f3d3c', '\x780175515d6f83300cfc2f7e4608e86825def63ba62a8a128f5a2249454c5987f8ef73f858d9c3f264cee7b3ef988003eb4e9910199a53991719a43a4233c1277da185a62a12aa8dc128709d3e2c76fa09cd39d5838fd83f1251787306911885f731010906ef9041870feca42ea536faae0db14cbf2dbacb926dffbae98e3d057b90b0b24b448216bdd332343075f4ad99824f6b2f75060eb557e4557c464627c474db0232393c768abcdc3aa326712d8a97ba383ee99b217270d8cb19d57c9daf12408cd47a877e0d271d2519f9d0f36db319c3b0d5b3e4f08f0d8b4efb97912d3cb5c3abbd1d3d5cb1bbd9ff43958be9754a8d48ed8dd1aa57f3fcf709770c7de45f86c4934c8dbaf7e4db14f675fe01cb8ba4e4');
INSERT INTO public.plans VALUES ('1d78ec5fbf254985a1cc6aeb6c7fefc1', '\x78017551d16e83300cfc173fa3aa5d07d578dc6f4c288a128f5a2249454c5987f8f7390136fa309e8cefecf35d26e0c0ba53264486baaa0ec702521da19ee093bed0425d1e53571b8351daa7fc67b1d30f1948c8e023f6f7c414682e2012a3103f2620e9c13b14d0e11d3ba94f521b7dd386384de75559653d6091ba614fc1ee5658d1922541cbbed7326b3275f4ad99824fb297b20087da2bf22a3e22a383fa9c78b9c9e4708f886cf5fc5d56e6a84962105cf699217270d8cb1d2f73333712418cd47a877e89275d2529f9d0f375f519c3b0d6b304f18f0f8b4efb3f276b7a6a6be750b64cd5ee8acdcef6123988654a8d48ed95d1aa0d3c1f9e1d56e2680c7de45fc69b3c96981a75efc9b729ed66fe011ac0a5bc');
INSERT INTO public.plans VALUES ('3363157a86554744a8ab9db0bbc4c07e', '\x780175515d6f83300cfc2f7e4608e86825def63ba62a8a128f5a2249454c5987f8ef73f858d9c3f264cee7b3ef988003eb4e9910199a53991719a43a4233c1277da185a62a12aa8dc128709d3e2c76fa09cd39d5838fd83f1251787306911885f731010906ef9041870feca42ea536faae0db14cbf2dbacb926dffbae98e3d057b90b0b24b448216bdd332343075f4ad99824f6b2f75060eb557e4557c464627c474db0232393c768abcdc3aa326712d8a97ba383ee99b217270d8cb19d57c9daf12408cd47a877e0d271d2519f9d0f36db319c3b0d5b3e4f08f0d8b4efb97912d3cb5c3abbd1d3d5cb1bbd9ff43958be9754a8d48ed8dd1aa57f3fcf709770c7de45f86c4934c8dbaf7e4db14f675fe01cb8ba4e4');
INSERT INTO public.plans VALUES ('c5a8681f94b24ac6a4f418e56b957bbe', '\x780175515d6f83300cfc2f7e4608e86825def63ba62a8a128f5a2249454c5987f8ef73f858d9c3f264cee7b3ef988003eb4e9910199a53991719a43a4233c1277da185a62a12aa8dc128709d3e2c76fa09cd39d5838fd83f1251787306911885f731010906ef9041870feca42ea536faae0db14cbf2dbacb926dffbae98e3d057b90b0b24b448216bdd332343075f4ad99824f6b2f75060eb557e4557c464627c474db0232393c768abcdc3aa326712d8a97ba383ee99b217270d8cb19d57c9daf12408cd47a877e0d271d2519f9d0f36db319c3b0d5b3e4f08f0d8b4efb97912d3cb5c3abbd1d3d5cb1bbd9ff43958be9754a8d48ed8dd1aa57f3fcf709770c7de45f86c4934c8dbaf7e4db14f675fe01cb8ba4e4');
INSERT INTO public.sweeps VALUES ('fb4390c065d24208bbf3c7c4d7348e0c', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'sweep', '63a3bbff850b4bf6a446ed553e2f3d3c', NULL, 'e6344b923269204b6b8e31bf590afc8d5a1a8754abf8d505b748eb05c1e8b204', 1797854774.452884, '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', '\x780175515d6f83300cfc2f7e4608e86825def63ba62a8a128f5a2249454c5987f8ef73f858d9c3f264cee7b3ef988003eb4e9910199a53991719a43a4233c1277da185a62a12aa8dc128709d3e2c76fa09cd39d5838fd83f1251787306911885f731010906ef9041870feca42ea536faae0db14cbf2dbacb926dffbae98e3d057b90b0b24b448216bdd332343075f4ad99824f6b2f75060eb557e4557c464627c474db0232393c768abcdc3aa326712d8a97ba383ee99b217270d8cb19d57c9daf12408cd47a877e0d271d2519f9d0f36db319c3b0d5b3e4f08f0d8b4efb97912d3cb5c3abbd1d3d5cb1bbd9ff43958be9754a8d48ed8dd1aa57f3fcf709770c7de45f86c4934c8dbaf7e4db14f675fe01cb8ba4e4');
INSERT INTO public.webhooks VALUES ('63a3bbff850b4bf6a446ed553e2f3d3c', 'https://receiver.invalid/done', false, 'pending', '{"type":"job.completed","timestamp":"2026-12-21T12:06:14.259928Z","data":{"id":"63a3bbff850b4bf6a446ed553e2f3d3c","name":"completed","status":"completed","outcome":"optimal","stop_reason":"gap","lower_bound":30.999999999995765,"upper_bound":31.0,"gap":1.3660757113323217e-13,"solve_seconds":0.02191181400030473,"message":null,"created_at":"2026-12-21T12:06:14.137904Z","started_at":"2026-12-21T12:06:14.174601Z","finished_at":"2026-12-21T12:06:14.259928Z","attempts":1,"parent_id":null,"sweep_id":null,"changes":null,"saving":{"start_cost":62.0,"amount":31.0,"share":0.5,"assignment":"given","violations":[]},"comparison":null,"webhook":{"url":"https://receiver.invalid/done","state":"pending","attempts":0,"last_status":null,"last_error":null,"next_attempt_at":"2026-12-21T12:06:14.274196Z","delivered_at":null}}}', 0, 0, 1797854774.274196, NULL, NULL, NULL);
SELECT pg_catalog.setval('public.jobs_position_seq', 7, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.counters
    ADD CONSTRAINT counters_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.instances
    ADD CONSTRAINT instances_pkey PRIMARY KEY (job_id);
ALTER TABLE ONLY public.iterations
    ADD CONSTRAINT iterations_pkey PRIMARY KEY (job_id, number);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_id UNIQUE (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_idempotency UNIQUE (owner, idempotency_key);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY ("position");
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_pkey PRIMARY KEY (job_id);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT sweeps_idempotency UNIQUE (owner, idempotency_key);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT sweeps_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_pkey PRIMARY KEY (job_id);
CREATE INDEX jobs_by_age ON public.jobs USING btree (finished_at) WHERE (finished_at IS NOT NULL);
CREATE INDEX jobs_by_owner ON public.jobs USING btree (owner, "position");
CREATE INDEX jobs_by_owner_and_status ON public.jobs USING btree (owner, status, "position");
CREATE INDEX jobs_by_parent ON public.jobs USING btree (parent_id, "position") WHERE (parent_id IS NOT NULL);
CREATE INDEX jobs_by_sweep ON public.jobs USING btree (sweep_id, "position") WHERE (sweep_id IS NOT NULL);
CREATE INDEX jobs_queue ON public.jobs USING btree (status, priority, "position");
CREATE INDEX webhooks_due ON public.webhooks USING btree (next_attempt_at) WHERE (next_attempt_at IS NOT NULL);
ALTER TABLE ONLY public.instances
    ADD CONSTRAINT instances_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.iterations
    ADD CONSTRAINT iterations_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_sweep_id_fkey FOREIGN KEY (sweep_id) REFERENCES public.sweeps(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
