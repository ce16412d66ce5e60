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
    reasons json,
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
INSERT INTO public.alembic_version VALUES ('0003');
INSERT INTO public.counters VALUES ('ended:cancelled:unknown', 1);
INSERT INTO public.counters VALUES ('ended:completed:infeasible', 1);
INSERT INTO public.counters VALUES ('solves:0.01', 1);
INSERT INTO public.counters VALUES ('ended:completed:optimal', 3);
INSERT INTO public.counters VALUES ('solve_seconds', 0.05931003399985002);
INSERT INTO public.counters VALUES ('solves:0.1', 3);
INSERT INTO public.instances VALUES ('287ed715100e48c5a5210646a7063d79', '\x78017d904d4ec4300c85af1279dd455b0624d8c11558562364250622e5671467d05451ef8edd32c03012d94479cfefb3e3060923c18381e788214067e040c567c7a24d0dbc53cfe1ac8ea380f38bcd5c451c97bd48f6c835472a17e52997fabe052226250cfdd299338df3f18f3df62b8c7da50bd0a342027d50f8922d1ed0fa3a0b72d78bf7ea4fe4be2712caaf364fff84efaec2b71ad61fa1b5c47c663688588b3f49c3691a3b732f25d34d6786bdb602ae5874190dae66ff692f3e0cb0c199fd5b8a94aa7ea8ad8bd57bdb98d4ada96d41eb6b91f30992517d97', NULL);
INSERT INTO public.instances VALUES ('0d4106f734cd49bdaafd73e9f072da4a', '\x78017d8fcb0ac23010457f25649d451f56d09dfe82cb506448460c244d49526929f97713b56215dcdec7b93333edc020dd137a32a0356584f6e894953e697ca64a664fc2941d891aa6b3b03e24b18a6d92c4e08335e856f1ceba707d160c74995036919185e6edf065d7c503e655c015e890211a6fa85fb2801e840a53426e8ae45dd488f27d51a27ccc1cff94b73fe52697f34720047abf30676a203835a641ce2b467629c26b46cab68df10e338f5f5b', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a');
INSERT INTO public.instances VALUES ('185a754d7d8a481b9eb9099c47f58440', '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', NULL);
INSERT INTO public.instances VALUES ('7cd5e1e652a741b9a6d0f88eddaa3386', '\x78017d90cd0e823010845fa5d93307c09f446ffa0a1e09316bbb6a9396125a0c84f0ee76558c68e27566e79bdd1da0424bb01570b0680c24026a6ab4533e6ac5005ab1a7b0674791c1fe289d0f51ccc7324ab2f5c1596a66e3956bc2f519b05831214bc7444c34efda2f3b4f1f30af03cd403b8618ba9179c9126b943af411b94ca377d61da9f74691f251b3ff135eff84571ce68b504af27e620e603134ba8b854591276213478a4522b292abc068ab03ef36c0a95517e2c764e37807dd526713', NULL);
INSERT INTO public.instances VALUES ('2f96922720bc49b1b8966e7c0441bc99', '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', NULL);
INSERT INTO public.instances VALUES ('2fa6269234674235ba278d3c8225b552', '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', NULL);
INSERT INTO public.iterations VALUES ('287ed715100e48c5a5210646a7063d79', 1, 0.015288431000044511, 'start', NULL, 62, 0);
INSERT INTO public.iterations VALUES ('287ed715100e48c5a5210646a7063d79', 2, 0.01759238500005722, 'plan', NULL, 62, 0);
INSERT INTO public.iterations VALUES ('287ed715100e48c5a5210646a7063d79', 3, 0.02426660499997979, 'plan', 30.999999999993715, 31, 0);
INSERT INTO public.iterations VALUES ('287ed715100e48c5a5210646a7063d79', 4, 0.024571249000018724, 'final', 31, 31, 0);
INSERT INTO public.iterations VALUES ('0d4106f734cd49bdaafd73e9f072da4a', 1, 0.006828008999946178, 'root', 65.99999999998921, NULL, 0);
INSERT INTO public.iterations VALUES ('0d4106f734cd49bdaafd73e9f072da4a', 2, 0.008706458999995448, 'plan', 65.99999999998921, 66, 0);
INSERT INTO public.iterations VALUES ('0d4106f734cd49bdaafd73e9f072da4a', 3, 0.008940929000004871, 'final', 66, 66, 0);
INSERT INTO public.iterations VALUES ('ca4febf60a6a4ee6a9358881152d3b15', 1, 0.007121556999891254, 'start', NULL, 31, 0);
INSERT INTO public.iterations VALUES ('ca4febf60a6a4ee6a9358881152d3b15', 2, 0.008388344999843866, 'plan', NULL, 31, 0);
INSERT INTO public.iterations VALUES ('ca4febf60a6a4ee6a9358881152d3b15', 3, 0.008818375999908312, 'final', 30.997280376468503, 31, 0);
INSERT INTO public.iterations VALUES ('2f96922720bc49b1b8966e7c0441bc99', 1, 0.0020113069999752042, 'root', 30.999999999993715, NULL, 0);
INSERT INTO public.iterations VALUES ('2f96922720bc49b1b8966e7c0441bc99', 2, 0.0032787369999596194, 'plan', 30.999999999993715, 31, 0);
INSERT INTO public.iterations VALUES ('2f96922720bc49b1b8966e7c0441bc99', 3, 0.00345221500003845, 'final', 31, 31, 0);
INSERT INTO public.jobs VALUES (3, '185a754d7d8a481b9eb9099c47f58440', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'cancelled', 'cancelled', 'b6d8887b66e45b8073178230761dc31e86ed5bbbb7ac4b032df7e0b1e11b767d', NULL, NULL, NULL, 0, 'cancelled', 'unknown', 'cancelled', NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 1798163208.554214, NULL, 1798163208.561968, NULL, NULL, NULL, 3, NULL);
INSERT INTO public.jobs VALUES (1, '287ed715100e48c5a5210646a7063d79', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'completed', 'completed', 'aa27c469e9d8331d40120ad772b4c825e4d04a302c7b86f72d6a42a80c74b717', NULL, NULL, NULL, 0, 'completed', 'optimal', 'gap', NULL, 31, 31, 0.02585554300003423, 4, '{"start_cost": 62.0, "amount": 31.0, "share": 0.5, "assignment": "given", "violations": []}', NULL, '{"total_cost": 31.0, "access_share": 0.16129032258064516, "fixed_share": 0.6451612903225806, "delay_share": 0.1935483870967742, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "staff_share": 0.0, "peak_servers": 1, "longest_wait": 0.07500000000000001, "lowest_service_level": null, "message": null}', 1, 0, NULL, 1798163208.407499, 1798163208.442388, 1798163208.494226, NULL, '[]', '{"nodes": 0, "techniques": {"presolve": {"calls": 1, "seconds": 0.0007248509999726593, "plans": 0, "upper_gain": 0.0, "lower_gain": 0.0}, "root": {"calls": 1, "seconds": 0.004045861000008699, "plans": 0, "upper_gain": 0.0, "lower_gain": 0.0}, "first plan": {"calls": 1, "seconds": 0.0024381240000366233, "plans": 1, "upper_gain": 31.0, "lower_gain": 6.284750497798086e-12}}}', 1, '[]');
INSERT INTO public.jobs VALUES (2, '0d4106f734cd49bdaafd73e9f072da4a', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'scenario', 'scenario', '38c8195d8370c77dab86d62e14ab784ed97251e036e25075db5b2f20b45af437', '287ed715100e48c5a5210646a7063d79', NULL, '{"demand_scale": 1.5}', 0, 'completed', 'optimal', 'gap', NULL, 66, 66, 0.01017438700000639, 3, NULL, '{"opened": [{"id": "B", "old_level": null, "new_level": "1"}], "closed": [{"id": "A", "old_level": "1", "new_level": null}], "resized": [], "customers_moved": 2, "moves": [{"customer": "north", "period": "day", "old_site": "A", "new_site": "B"}, {"customer": "south", "period": "day", "old_site": "A", "new_site": "B"}], "costs": {"total": {"old": 31.0, "new": 66.0, "change": 35.0}, "fixed": {"old": 20.0, "new": 50.0, "change": 30.0}, "access": {"old": 5.0, "new": 10.0, "change": 5.0}, "delay": {"old": 6.0, "new": 6.0, "change": 0.0}, "unserved": {"old": 0.0, "new": 0.0, "change": 0.0}, "staff": {"old": 0.0, "new": 0.0, "change": 0.0}}, "restaffed": []}', '{"total_cost": 66.0, "access_share": 0.15151515151515152, "fixed_share": 0.7575757575757576, "delay_share": 0.09090909090909091, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "staff_share": 0.0, "peak_servers": 1, "longest_wait": 0.05, "lowest_service_level": null, "message": null}', 1, 0, NULL, 1798163208.509038, 1798163208.514926, 1798163208.545928, NULL, '[]', '{"nodes": 0, "techniques": {"presolve": {"calls": 1, "seconds": 0.0006852309999203499, "plans": 0, "upper_gain": 0.0, "lower_gain": 0.0}, "root": {"calls": 1, "seconds": 0.004542372000059913, "plans": 0, "upper_gain": 0.0, "lower_gain": 0.0}, "first plan": {"calls": 1, "seconds": 0.0017871840000225347, "plans": 1, "upper_gain": 0.0, "lower_gain": 1.0786038728838321e-11}}}', 2, '[]');
INSERT INTO public.jobs VALUES (5, 'ca4febf60a6a4ee6a9358881152d3b15', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'sweep', NULL, '2c3b25775d44ffa1c17df41b5b02d086589a9db973e1dc7ce527281ce452465f', NULL, '3470d633b8ab487db012062c868673d3', '{"demand_scale": 1}', 1, 'completed', 'optimal', 'gap', NULL, 30.997280376468503, 31, 0.022055578999811587, 3, '{"start_cost": 31.0, "amount": 0.0, "share": 0.0, "assignment": "given", "violations": []}', '{"opened": [], "closed": [], "resized": [], "customers_moved": 0, "moves": [], "costs": {"total": {"old": 31.0, "new": 31.0, "change": 0.0}, "fixed": {"old": 20.0, "new": 20.0, "change": 0.0}, "access": {"old": 5.0, "new": 5.0, "change": 0.0}, "delay": {"old": 6.0, "new": 6.0, "change": 0.0}, "unserved": {"old": 0.0, "new": 0.0, "change": 0.0}, "staff": {"old": 0.0, "new": 0.0, "change": 0.0}}, "restaffed": []}', '{"total_cost": 31.0, "access_share": 0.16129032258064516, "fixed_share": 0.6451612903225806, "delay_share": 0.1935483870967742, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "staff_share": 0.0, "peak_servers": 1, "longest_wait": 0.07500000000000001, "lowest_service_level": null, "message": null}', 1, 0, NULL, 1798163208.646531, 1798163208.669379, 1798163208.711854, NULL, '[]', '{"nodes": 0, "techniques": {"presolve": {"calls": 1, "seconds": 0.00043469799993545166, "plans": 0, "upper_gain": 0.0, "lower_gain": 0.0}, "root": {"calls": 1, "seconds": 0.00019347900001775997, "plans": 0, "upper_gain": 0.0, "lower_gain": 0.0}, "first plan": {"calls": 1, "seconds": 4.0959999978440464e-06, "plans": 0, "upper_gain": 0.0, "lower_gain": 0.00034937647160404595}}}', 5, '[]');
INSERT INTO public.jobs VALUES (4, '7cd5e1e652a741b9a6d0f88eddaa3386', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'infeasible', 'infeasible', 'f1645ccc6e9fe94697cef3dbc723b579e90b1ff459c98be367a656285a06b626', NULL, NULL, NULL, 0, 'completed', 'infeasible', 'infeasible', 'The budget is 1, but opening 1 site costs at least 20. Raise the budget to that or more.', NULL, NULL, 0.0012245249999978114, 0, NULL, NULL, NULL, 1, 0, NULL, 1798163208.574268, 1798163208.585349, 1798163208.611612, NULL, '[]', NULL, 4, '[{"pointer": "/limits/budget", "detail": "The budget is 1, but opening 1 site costs at least 20. Raise the budget to that or more.", "code": "limit_too_low", "arguments": {"least": 19.999999998}, "parameter": null, "plain": "The budget is 1, but opening 1 site costs at least 20. Raise the budget to that or more."}]');
INSERT INTO public.jobs VALUES (6, 'f10a95af47fe4fc280de77a1eb3e918a', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'sweep', NULL, '2c3b25775d44ffa1c17df41b5b02d086589a9db973e1dc7ce527281ce452465f', NULL, '3470d633b8ab487db012062c868673d3', '{"demand_scale": 1.5}', 1, 'queued', 'unknown', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 1798163208.647086, NULL, NULL, NULL, NULL, NULL, 6, NULL);
INSERT INTO public.jobs VALUES (7, '2f96922720bc49b1b8966e7c0441bc99', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'running', 'running', 'e4fa9c1b7cd45900a515e4aaa8c48e824b33799917b6e5993b8de18b504c7368', NULL, NULL, NULL, 0, 'running', 'feasible', NULL, NULL, 31, 31, 0.016805420999958187, 3, NULL, NULL, '{"total_cost": 31.0, "access_share": 0.16129032258064516, "fixed_share": 0.6451612903225806, "delay_share": 0.1935483870967742, "unserved_share": 0.0, "open_sites": 1, "mean_utilization": 0.75, "max_utilization": 0.75, "staff_share": 0.0, "peak_servers": 1, "longest_wait": 0.07500000000000001, "lowest_service_level": null, "message": null}', 1, 0, 1798163208.765352, 1798163208.721305, 1798163208.730579, NULL, NULL, '[]', '{"nodes": 0, "techniques": {"presolve": {"calls": 1, "seconds": 0.0004976919999535312, "plans": 0, "upper_gain": 0.0, "lower_gain": 0.0}, "root": {"calls": 1, "seconds": 0.0003115150000212452, "plans": 0, "upper_gain": 0.0, "lower_gain": 0.0}, "first plan": {"calls": 1, "seconds": 0.0012109250000094107, "plans": 1, "upper_gain": 0.0, "lower_gain": 6.284750497798086e-12}}}', 7, NULL);
INSERT INTO public.jobs VALUES (8, '2fa6269234674235ba278d3c8225b552', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'queued', 'queued', 'b1f8b8d8aec837d85e0b626507f7d1aa2b874261cb36dafa783a2c4390786f10', NULL, NULL, NULL, 0, 'queued', 'unknown', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 0, NULL, 1798163208.77674, NULL, NULL, NULL, NULL, NULL, 8, NULL);
INSERT INTO public.owners VALUES ('ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', NULL, 8);
INSERT INTO public.plans VALUES ('287ed715100e48c5a5210646a7063d79', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a');
INSERT INTO public.plans VALUES ('0d4106f734cd49bdaafd73e9f072da4a', '\x780175924d6e83301085ef326b14254d435496bd4615591333044b6047b609491177ef8c316db228ab61fefcde674f105dc44e6917225465b9d9162071806a82c6dca986eab0952c6a4d81d3bbf45753870f1e90ca6003f99b74a65288d834299e0b0826120f7d4d60b80e9f50404737ea38de71acf18ada44d99466d38959cc726c8f7795d67b39bb802b79e3eaa79535ebe0a50e79fffb21e989a633df188db322e37828a027b4ca58151e21520fd55efa52329a9e9e2b2ca37cfd8eb97344c388b8cefbf410a2eb4934bdb149b19ff54997ba7a77c633ab10678b02e9319a54766f87ae9b4ff389b986602eb627bb30173b8cde3a1fdb0c2cb821c7b3106dd10bd289e37f60d4d4a3fdc391af47ade9447abd34f5646565b25e75a2b94ca991cca58d54abb5b8dfbc622a19cbe87c88bf1d1f02398f5f910b9658ba57f22696f7c1f61b4fa474eb988df87e55938793e534518063d272d9f2024e8c60446f8dbd2cbf3f0b75e722');
INSERT INTO public.plans VALUES ('ca4febf60a6a4ee6a9358881152d3b15', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a');
INSERT INTO public.plans VALUES ('2f96922720bc49b1b8966e7c0441bc99', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a');
INSERT INTO public.sweeps VALUES ('3470d633b8ab487db012062c868673d3', 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'sweep', '287ed715100e48c5a5210646a7063d79', NULL, '2c3b25775d44ffa1c17df41b5b02d086589a9db973e1dc7ce527281ce452465f', 1798163208.636888, '\x78017d8fcb0ac23010457f25649d455b1fa03bfd0597a1c8908c18489ad2a4d252f2ef4ed48a55707b1fe7ce4cbc01877ccff8c981b55c30de6267bc0ea4c9891b9d3d0d6376345a18cfca874862956a92541fa277d82de28defe2f55970d064425924c1665af0fd975d150f58301117a0438658bca17dc90a5a50268e845c17e45dcc80fa7d11513e668e7fcadb9ff22697f347a01486303327ee207666a041292bc17614912bc1caba4ee90e2eaf5f55', '\x780175924d6e83301085efe2358a48da2412bb9ea38aac891982256323db84a488bb77c698862cca6a983fbff7d993882e8291ca8528aa8ffdae2c04c741549368f4036b511d4ace825218287de49f1a0d3c4575e278b001fd9d1b535f88d034299e0b1174449af99e84a6baf8128530784743f19e62053d281d69d3679a4d07662dcba91d3c645aef69cdbe103d7aedeacdca9a74d05207b4ff232d19a236fa07a27696659c8f85e810acd456866788d85123eb4ec9a83bdc56ca1d1d922a236822421bcfc772fb515d0d21ba0e59d2813cb2fb2c8f8764efdd15ae24828d2d02b8472b94d9bc1d8c992ff385a886a06fb643bb10673704de3a1fdbcc2bb821c733036dc133d189e27f58d4d8817dd1c8b723d7f4c268cd6eacac48d68b3eec88dc322547d4b736622d5fc5d3fb47bda3f321fe7524c679bc072a5824e95ef293589e07d96f3ca254ad2336ecfb5d4d1e4e96d344211c91e6bbe6077021042378abed6df9fd0526e7e64a', NULL);
INSERT INTO public.webhooks VALUES ('287ed715100e48c5a5210646a7063d79', '287ed715100e48c5a5210646a7063d79', NULL, 'ee4e227df631303017dcb9d3417f094091fc437863693af3c38c88d10263c6d0', 'https://receiver.invalid/done', false, 'pending', '{"type":"job.completed","timestamp":"2026-12-25T01:46:48.494226Z","data":{"id":"287ed715100e48c5a5210646a7063d79","name":"completed","status":"completed","outcome":"optimal","stop_reason":"gap","lower_bound":31.0,"upper_bound":31.0,"gap":0.0,"solve_seconds":0.02585554300003423,"message":null,"reasons":[],"warnings":[],"queue_position":null,"created_at":"2026-12-25T01:46:48.407499Z","started_at":"2026-12-25T01:46:48.442388Z","finished_at":"2026-12-25T01:46:48.494226Z","attempts":1,"metadata":null,"parent_id":null,"sweep_id":null,"changes":null,"saving":{"start_cost":62.0,"amount":31.0,"share":0.5,"assignment":"given","violations":[]},"comparison":null,"statistics":{"nodes":0,"techniques":{"presolve":{"calls":1,"seconds":0.0007248509999726593,"plans":0,"upper_gain":0.0,"lower_gain":0.0},"root":{"calls":1,"seconds":0.004045861000008699,"plans":0,"upper_gain":0.0,"lower_gain":0.0},"first plan":{"calls":1,"seconds":0.0024381240000366233,"plans":1,"upper_gain":31.0,"lower_gain":6.284750497798086e-12}}},"webhook":{"url":"https://receiver.invalid/done","state":"pending","attempts":0,"last_status":null,"last_error":null,"next_attempt_at":"2026-12-25T01:46:48.494226Z","delivered_at":null}}}', 0, 0, 1798163208.494226, NULL, NULL, NULL);
SELECT pg_catalog.setval('public.jobs_position_seq', 8, true);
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
