// Tenants, in the form of an export unless they say otherwise.

const range = (length) => Array.from({ length }, (_, at) => at);
const record = (_id, name, rest) => ({ _id, name, description: `About ${name}`, ...rest });
const inApplication = (applicationId) => ({ applicationId, applicationType: "client" });

export const HOSTILE_NAMES = [
  "</script><script>alert(1)</script>",
  "<img src=x onerror=alert(1)>",
  "<!--<script>",
  '"] --> x["',
  "' onfocus='alert(1)",
  "&lt;b&gt; #35; #quot;",
  "`**bold** _it_`",
  "[link](javascript:alert(1))",
  "%%{init: {'theme':'dark'}}%%",
  "%% comment",
  "$$x^2$$ fa:fa-user",
  "a direction TB b",
  "style n0 fill:#f00;",
  "- item",
  "1. www.example.com",
  "end",
  "{script} {data} {{x}}",
  "__proto__",
  "back\\nslash<br>",
  "Straße 東京 Équipe 🎉",
];

/** Each name as a group, a role, a permission, an application, a member and a mapping. */
export function hostile() {
  const each = (make) => HOSTILE_NAMES.map(make);
  return {
    permissions: each((name, at) => record(`p${at}`, name, inApplication(name))),
    roles: each((name, at) => record(`r${at}`, name, { ...inApplication(name), permissions: [`p${at}`] })),
    groups: each((name, at) =>
      record(`g${at}`, name, {
        roles: [`r${at}`],
        members: [name],
        nested: at === 0 ? range(HOSTILE_NAMES.length - 1).map((other) => `g${other + 1}`) : [],
        mappings: [{ _id: `m${at}`, groupName: name, connectionName: name }],
      }),
    ),
  };
}

/** 400 groups nested five deep, 200 roles, 500 permissions and 3,000 users. */
export function full() {
  const application = (at) => inApplication(`app-${at % 10}`);
  return {
    permissions: range(500).map((at) => record(`p${at}`, `use:feature-${at}`, application(at))),
    roles: range(200).map((at) => {
      const permissions = range(5).map((step) => `p${(at + step * 110) % 500}`);
      return record(`r${at}`, `Role ${at}`, { ...application(at), permissions });
    }),
    groups: range(400).map((at) =>
      record(`g${at}`, `Team ${at}`, {
        roles: [`r${at % 200}`],
        nested: range(5).map((step) => at * 5 + step + 1).filter((it) => it < 400).map((it) => `g${it}`),
        members: range(16).map((step) => `auth0|user-${(at * 16 + step) % 3000}`),
      }),
    ),
  };
}

/** One permission, held by the first of these groups. */
export function withGroups(groups) {
  return {
    permissions: [record("p", "pay", inApplication("app"))],
    roles: [record("r", "Payer", { ...inApplication("app"), permissions: ["p"] })],
    groups: groups.map((group, at) => record(`g${at}`, `G${at}`, { roles: at ? [] : ["r"], ...group })),
  };
}

export function wide(members) {
  return withGroups([{ members: range(members).map((at) => `auth0|${at}`) }]);
}

export function deep(depth) {
  const level = (at) => (at + 1 < depth ? { nested: [`g${at + 1}`] } : { members: ["auth0|deep"] });
  return withGroups(range(depth).map(level));
}

/** Cycles, dangling and repeated ids, absent keys, twins, and another application's permission. */
export function untidy() {
  const state = withGroups([
    { nested: ["g1", "g1", "gone"], roles: ["r", "gone"] },
    { nested: ["g2"], members: ["auth0|a", "auth0|a"] },
    { nested: ["g0", "g3"], description: undefined },
    { nested: ["g3"], members: ["auth0|b"], name: "two\nlines\u202e" },
    { name: "G1", members: ["auth0|c"] },
    { nested: ["g0"], mappings: [{ _id: "m", groupName: "G1", connectionName: "ad" }], roles: ["r"] },
  ]);
  state.permissions.push(record("foreign", "read", inApplication("other")));
  state.roles[0].permissions.push("foreign", "gone");
  return state;
}

/** Desired state in which several entries, with different ends, give the same permissions. */
export function expiring(backend, reason = "Incident 4711") {
  const role = (permission, users = []) => ({ permissions: [permission], users });
  return {
    settings: { backend },
    people: { grace: "x|1", hiro: "x|2", ines: "x|3" },
    applications: {
      ops: {
        api: "https://ops.example",
        permissions: ["deploy", "read"],
        roles: {
          Operator: { ...role("deploy", [{ user: "ines", until: "2999-01-15T12:00:00Z" }]), core_name: "Ops" },
          Reader: role("read", [{ user: "hiro", reason: "Auditor" }]),
        },
      },
    },
    groups: {
      "On-call": {
        roles: ["ops/Operator", "ops/Reader"],
        members: [
          { user: "grace", until: "2999-01-31", reason },
          { user: "ines", until: "2999-03-31" },
        ],
      },
      Readers: { roles: ["ops/Reader"], nested: ["Team"], members: [] },
      Team: { members: ["grace", { user: "ines", until: "2999-06-30" }] },
      Mapped: { roles: ["ops/Operator"], members: [], mappings: [{ connection: "ad", group: "Guests" }] },
      Guests: { members: [{ user: "hiro", until: "2999-02-15" }] },
    },
  };
}

/** A state of Core in which one role spans two APIs, and `hr` has RBAC off. */
export function spanning() {
  const apis = ["billing", "hr"];
  const scopes = [{ value: "read" }];
  const permissions = apis.map((api) => ({ resource_server_identifier: api, permission_name: "read" }));
  return {
    resource_servers: apis.map((api) => ({ identifier: api, name: api, scopes, enforce_policies: api !== "hr" })),
    roles: [{ name: "Auditor", permissions, users: ["x|1"], groups: [{ connection: "okta", name: "Audit" }] }],
  };
}
