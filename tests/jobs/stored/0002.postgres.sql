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
    metadata json,
    warnings json,
    statistics json,
    number bigint DEFAULT '0'::bigint NOT NULL,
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
CREATE TABLE public.owners (
    id character varying(64) NOT NULL,
    name character varying(64),
    last_number bigint NOT NULL
);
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
    parent_plan bytea,
    metadata json
);
CREATE TABLE public.webhooks (
    id character varying(32) NOT NULL,
    job_id character varying(32),
    sweep_id character varying(32),
    owner character varying(64) NOT NULL,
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
    CONSTRAINT webhooks_one_subject CHECK (((job_id IS NULL) <> (sweep_id IS NULL))),
    CONSTRAINT webhooks_state CHECK (((state)::text = ANY ((ARRAY['waiting'::character varying, 'pending'::character varying, 'delivered'::character varying, 'failed'::character varying])::text[])))
);
CREATE TABLE public.workers (
    id character varying(32) NOT NULL,
    solvers integer NOT NULL,
    health character varying(16) NOT NULL,
    expires_at double precision NOT NULL
);
ALTER TABLE ONLY public.jobs ALTER COLUMN "position" SET DEFAULT nextval('public.jobs_position_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0002');
INSERT INTO public.counters VALUES ('solves:0.1', 1);
INSERT INTO public.counters VALUES ('ended:cancelled:unknown', 1);
INSERT INTO public.counters VALUES ('ended:completed:optimal', 3);
INSERT INTO public.counters VALUES ('solve_seconds', 0.028850832000443916);
INSERT INTO public.counters VALUES ('solves:0.01', 2);
INSERT INTO public.instances VALUES ('4c8a934f997c4fdb89385841c97a6e6c', '\x78017d904d4ec4300c85af1279dd455b0624d8c11558562364250622e5671467d05451ef8edd32c03012d94479cfefb3e3060923c18381e788214067e040c567c7a24d0dbc53cfe1ac8ea380f38bcd5c451c97bd48f6c835472a17e52997fabe052226250cfdd299338df3f18f3df62b8c7da50bd0a342027d50f8922d1ed0fa3a0b72d78bf7ea4fe4be2712caaf364fff84efaec2b71ad61fa1b5c47c663688588b3f49c3691a3b732f25d34d6786bdb602ae5874190dae66ff692f3e0cb0c199fd5b8a94aa7ea8ad8bd57bdb98d4ada96d41eb6b91f30992517d97', NULL);
INSERT INTO public.instances VALUES ('61d52f36cecf4957997f71860799c993', '\x78017d8fcb0ac23010457f25649d451f56d09dfe82cb506448460c244d49526929f97713b56215dcdec7b93333edc020dd137a32a0356584f6e894953e697ca64a664fc2941d891aa6b3b03e24b18a6d92c4e08335e856f1ceba707d160c74995036919185e6edf065d7c503e655c015e890211a6fa85fb2801e840a53426e8ae45dd488f27d51a27ccc1cff94b73fe52697f34720047abf30676a203835a641ce2b467629c26b46cab68df10e338f5f5b', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a');
INSERT INTO public.instances VALUES ('0d04c611d25e49b98165b2b7dc6e79e8', '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', NULL);
INSERT INTO public.instances VALUES ('44b66c332bf14c5eab67a218bcf03d5b', '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', NULL);
INSERT INTO public.instances VALUES ('db54e138bdc2486e9a48e67ffc81259d', '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', NULL);
INSERT INTO public.iterations VALUES ('4c8a934f997c4fdb89385841c97a6e6c', 1, 0.007849978000194824, 'plan', NULL, 62, 0);
INSERT INTO public.iterations VALUES ('4c8a934f997c4fdb89385841c97a6e6c', 2, 0.011113223999927868, 'final', 31, 31, 0);
INSERT INTO public.iterations VALUES ('61d52f36cecf4957997f71860799c993', 1, 0.002325240000118356, 'root', 65.99999999999254, NULL, 0);
INSERT INTO public.iterations VALUES ('61d52f36cecf4957997f71860799c993', 2, 0.004879619000348612, 'plan', 65.99999999999254, 66, 0);
INSERT INTO public.iterations VALUES ('61d52f36cecf4957997f71860799c993', 3, 0.005373974000121962, 'final', 66, 66, 0);
INSERT INTO public.iterations VALUES ('08d27f3e97074eff9c47712208243aec', 1, 0.006251586999951542, 'plan', NULL, 31, 0);
INSERT INTO public.iterations VALUES ('08d27f3e97074eff9c47712208243aec', 2, 0.006816824999987148, 'final', 31, 31, 0);
INSERT INTO public.iterations VALUES ('44b66c332bf14c5eab67a218bcf03d5b', 1, 0.0020137669998803176, 'root', 30.99999999999572, NULL, 0);
INSERT INTO public.iterations VALUES ('44b66c332bf14c5eab67a218bcf03d5b', 2, 0.0037705839999944146, 'plan', 30.99999999999572, 31, 0);
INSERT INTO public.iterations VALUES ('44b66c332bf14c5eab67a218bcf03d5b', 3, 0.00410219400009737, 'final', 31, 31, 0);
INSERT INTO public.jobs VALUES (1, '4c8a934f997c4fdb89385841c97a6e6c', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'completed', 'completed', 'aa27c469e9d8331d40120ad772b4c825e4d04a302c7b86f72d6a42a80c74b717', NULL, NULL, NULL, 0, 'completed', 'optimal', 'gap', NULL, 31, 31, 0.012821691000226565, 2, '{"start_cost": 62.0, "amount": 31.0, "share": 0.5, "assignment": "given", "violations": []}', NULL, '{"total_cost": 31.0, "access_share": 0.16129032258064516, "fixed_share": 0.6451612903225806, "delay_share": 0.1935483870967742, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "staff_share": 0.0, "peak_servers": 1, "longest_wait": 0.07500000000000001, "lowest_service_level": null, "message": null}', 1, 0, NULL, 1798010067.97274, 1798010067.990564, 1798010068.016905, NULL, '[]', '{"nodes": 0, "techniques": {}}', 1);
INSERT INTO public.jobs VALUES (2, '61d52f36cecf4957997f71860799c993', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'scenario', 'scenario', 'db6f6f5d47f512cf0b14da87e151896ebe7095bfb53fec445863df7c67ff8af7', '4c8a934f997c4fdb89385841c97a6e6c', NULL, '{"demand_scale": 1.5}', 0, 'completed', 'optimal', 'gap', NULL, 66, 66, 0.007770158000312222, 3, NULL, '{"opened": [{"id": "B", "old_level": null, "new_level": "1"}], "closed": [{"id": "A", "old_level": "1", "new_level": null}], "resized": [], "customers_moved": 2, "moves": [{"customer": "north", "period": "day", "old_site": "A", "new_site": "B"}, {"customer": "south", "period": "day", "old_site": "A", "new_site": "B"}], "costs": {"total": {"old": 31.0, "new": 66.0, "change": 35.0}, "fixed": {"old": 20.0, "new": 50.0, "change": 30.0}, "access": {"old": 5.0, "new": 10.0, "change": 5.0}, "delay": {"old": 6.0, "new": 6.0, "change": 0.0}, "unserved": {"old": 0.0, "new": 0.0, "change": 0.0}, "staff": {"old": 0.0, "new": 0.0, "change": 0.0}}}', '{"total_cost": 66.0, "access_share": 0.15151515151515152, "fixed_share": 0.7575757575757576, "delay_share": 0.09090909090909091, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "staff_share": 0.0, "peak_servers": 1, "longest_wait": 0.05, "lowest_service_level": null, "message": null}', 1, 0, NULL, 1798010068.026707, 1798010068.031003, 1798010068.046025, NULL, '[]', '{"nodes": 0, "techniques": {}}', 2);
INSERT INTO public.jobs VALUES (3, '0d04c611d25e49b98165b2b7dc6e79e8', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'cancelled', 'cancelled', 'b6d8887b66e45b8073178230761dc31e86ed5bbbb7ac4b032df7e0b1e11b767d', NULL, NULL, NULL, 0, 'cancelled', 'unknown', 'cancelled', NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 1798010068.050504, NULL, 1798010068.054628, NULL, NULL, NULL, 3);
INSERT INTO public.jobs VALUES (5, 'ba9ee5b2ec024bcca8df5bfe0f19c72c', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'sweep', NULL, '0635ae5624a03e2888f24b255f5f09124f0eb8a3bec0a5bde02b779da019f0be', NULL, '5beafd430b4b4845a62d7bfe31d7c98a', '{"demand_scale": 1.5}', 1, 'queued', 'unknown', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 1798010068.062534, NULL, NULL, NULL, NULL, NULL, 5);
INSERT INTO public.jobs VALUES (4, '08d27f3e97074eff9c47712208243aec', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'sweep', NULL, '0635ae5624a03e2888f24b255f5f09124f0eb8a3bec0a5bde02b779da019f0be', NULL, '5beafd430b4b4845a62d7bfe31d7c98a', '{"demand_scale": 1}', 1, 'completed', 'optimal', 'gap', NULL, 31, 31, 0.008258982999905129, 2, '{"start_cost": 31.0, "amount": 0.0, "share": 0.0, "assignment": "given", "violations": []}', '{"opened": [], "closed": [], "resized": [], "customers_moved": 0, "moves": [], "costs": {"total": {"old": 31.0, "new": 31.0, "change": 0.0}, "fixed": {"old": 20.0, "new": 20.0, "change": 0.0}, "access": {"old": 5.0, "new": 5.0, "change": 0.0}, "delay": {"old": 6.0, "new": 6.0, "change": 0.0}, "unserved": {"old": 0.0, "new": 0.0, "change": 0.0}, "staff": {"old": 0.0, "new": 0.0, "change": 0.0}}}', '{"total_cost": 31.0, "access_share": 0.16129032258064516, "fixed_share": 0.6451612903225806, "delay_share": 0.1935483870967742, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "staff_share": 0.0, "peak_servers": 1, "longest_wait": 0.07500000000000001, "lowest_service_level": null, "message": null}', 1, 0, NULL, 1798010068.062122, 1798010068.068167, 1798010068.083858, NULL, '[]', '{"nodes": 0, "techniques": {}}', 4);
INSERT INTO public.jobs VALUES (6, '44b66c332bf14c5eab67a218bcf03d5b', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'running', 'running', 'e4fa9c1b7cd45900a515e4aaa8c48e824b33799917b6e5993b8de18b504c7368', NULL, NULL, NULL, 0, 'running', 'feasible', NULL, NULL, 31, 31, 0.005622859999675711, 3, NULL, NULL, '{"total_cost": 31.0, "access_share": 0.16129032258064516, "fixed_share": 0.6451612903225806, "delay_share": 0.1935483870967742, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "staff_share": 0.0, "peak_servers": 1, "longest_wait": 0.07500000000000001, "lowest_service_level": null, "message": null}', 1, 0, 1798010068.102521, 1798010068.089698, 1798010068.093391, NULL, NULL, '[]', '{"nodes": 0, "techniques": {}}', 6);
INSERT INTO public.jobs VALUES (7, 'db54e138bdc2486e9a48e67ffc81259d', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'queued', 'queued', 'b1f8b8d8aec837d85e0b626507f7d1aa2b874261cb36dafa783a2c4390786f10', NULL, NULL, NULL, 0, 'queued', 'unknown', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 1798010068.108983, NULL, NULL, NULL, NULL, NULL, 7);
INSERT INTO public.owners VALUES ('ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', NULL, 7);
INSERT INTO public.plans VALUES ('4c8a934f997c4fdb89385841c97a6e6c', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a');
INSERT INTO public.plans VALUES ('61d52f36cecf4957997f71860799c993', '\x780175924d6e83301085ef326b14254d435496bd4615591333044b6047b609491177ef8c316db228ab61fefcde674f105dc44e6917225465b9d9162071806a82c6dca986eab0952c6a4d81d3bbf45753870f1e90ca6003f99b74a65288d834299e0b0826120f7d4d60b80e9f50404737ea38de71acf18ada44d99466d38959cc726c8f7795d67b39bb802b79e3eaa79535ebe0a50e79fffb21e989a633df188db322e37828a027b4ca58151e21520fd55efa52329a9e9e2b2ca37cfd8eb97344c388b8cefbf410a2eb4934bdb149b19ff54997ba7a77c633ab10678b02e9319a54766f87ae9b4ff389b986602eb627bb30173b8cde3a1fdb0c2cb821c7b3106dd10bd289e37f60d4d4a3fdc391af47ade9447abd34f5646565b25e75a2b94ca991cca58d54abb5b8dfbc622a19cbe87c88bf1d1f02398f5f910b9658ba57f22696f7c1f61b4fa474eb988df87e55938793e534518063d272d9f2024e8c60446f8dbd2cbf3f0b75e722');
INSERT INTO public.plans VALUES ('08d27f3e97074eff9c47712208243aec', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a');
INSERT INTO public.plans VALUES ('44b66c332bf14c5eab67a218bcf03d5b', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a');
INSERT INTO public.sweeps VALUES ('5beafd430b4b4845a62d7bfe31d7c98a', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'sweep', '4c8a934f997c4fdb89385841c97a6e6c', NULL, '0635ae5624a03e2888f24b255f5f09124f0eb8a3bec0a5bde02b779da019f0be', 1798010068.060499, '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a', NULL);
INSERT INTO public.webhooks VALUES ('4c8a934f997c4fdb89385841c97a6e6c', '4c8a934f997c4fdb89385841c97a6e6c', NULL, 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'https://receiver.invalid/done', false, 'pending', '{"type":"job.completed","timestamp":"2026-12-23T07:14:28.016905Z","data":{"id":"4c8a934f997c4fdb89385841c97a6e6c","name":"completed","status":"completed","outcome":"optimal","stop_reason":"gap","lower_bound":31.0,"upper_bound":31.0,"gap":0.0,"solve_seconds":0.012821691000226565,"message":null,"warnings":[],"queue_position":null,"created_at":"2026-12-23T07:14:27.972740Z","started_at":"2026-12-23T07:14:27.990564Z","finished_at":"2026-12-23T07:14:28.016905Z","attempts":1,"metadata":null,"parent_id":null,"sweep_id":null,"changes":null,"saving":{"start_cost":62.0,"amount":31.0,"share":0.5,"assignment":"given","violations":[]},"comparison":null,"statistics":{"nodes":0,"techniques":{}},"webhook":{"url":"https://receiver.invalid/done","state":"pending","attempts":0,"last_status":null,"last_error":null,"next_attempt_at":"2026-12-23T07:14:28.019093Z","delivered_at":null}}}', 0, 0, 1798010068.019093, NULL, NULL, NULL);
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
ALTER TABLE ONLY public.owners
    ADD CONSTRAINT owners_name UNIQUE (name);
ALTER TABLE ONLY public.owners
    ADD CONSTRAINT owners_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_pkey PRIMARY KEY (job_id);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT sweeps_idempotency UNIQUE (owner, idempotency_key);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT sweeps_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_job UNIQUE (job_id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_sweep UNIQUE (sweep_id);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (id);
CREATE INDEX jobs_by_age ON public.jobs USING btree (finished_at) WHERE (finished_at IS NOT NULL);
CREATE INDEX jobs_by_owner ON public.jobs USING btree (owner, number);
CREATE INDEX jobs_by_owner_and_status ON public.jobs USING btree (owner, status, number);
CREATE INDEX jobs_by_parent ON public.jobs USING btree (parent_id, number) WHERE (parent_id IS NOT NULL);
CREATE INDEX jobs_by_start ON public.jobs USING btree (owner, started_at) WHERE (started_at IS NOT NULL);
CREATE INDEX jobs_by_sweep ON public.jobs USING btree (sweep_id, number) WHERE (sweep_id IS NOT NULL);
CREATE INDEX jobs_queue ON public.jobs USING btree (status, owner, priority, number);
CREATE INDEX webhooks_due ON public.webhooks USING btree (owner, next_attempt_at) WHERE (next_attempt_at IS NOT NULL);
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
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_sweep_id_fkey FOREIGN KEY (sweep_id) REFERENCES public.sweeps(id) ON DELETE CASCADE;
