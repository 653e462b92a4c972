//! `until`, `reason`, `include` and `exclude` in a review, on both back ends.

use serde_json::{Value, json};

use super::{diff, reasons, unfolded, warning_codes};
use crate::support::Project;

const BACKENDS: [&str; 2] = ["extension", "core"];
const TIMED: &str = "{user: ada, until: 2101-01-31}";

/// Files in which the groups G and H give the role `a/R`, and have these members.
fn files(backend: &str, of_g: &str, of_h: &str) -> String {
    format!(
        "version: 1\nsettings: {{backend: {backend}, prune: true}}\npeople: {{ada: x|1}}\n\
         applications: {{a: {{api: a, permissions: [p], roles: {{R: {{permissions: [p], users: []}}}}}}}}\n\
         groups: {{G: {{roles: [a/R], members: {of_g}}}, H: {{roles: [a/R], members: {of_h}}}}}\n"
    )
}

/// A project whose sandbox holds `live`, with `base` as `base.yaml` and `head` under review.
fn applied(live: &str, base: &str, head: &str) -> Project {
    let project = Project::new(live);
    project.run(&["apply", "--sandbox", "--yes"]).exits(0);
    project.write("base.yaml", base);
    project.write("rolecall.yaml", head);
    project
}

fn plan_with_base(project: &Project) -> Value {
    project.run(&["plan", "--sandbox", "--base", "base.yaml", "--format", "json"]).exits(0).json()
}

#[test]
fn moving_an_until_is_a_gain_or_a_later_loss_in_diff_and_in_plan() {
    for backend in BACKENDS {
        let base = files(backend, &format!("[{TIMED}]"), "[]");
        let permanent = base.replace(TIMED, "ada");
        for (base, head, expected) in [
            (&base, &base.replace("2101", "2102"), &["lasts-longer"][..]),
            (&base, &permanent, &["lasts-longer"]),
            (&base, &base.replace("2101", "2100"), &["ends-sooner"]),
            (&permanent, &base, &["ends-sooner"]),
            (&base, &base.replace("2101-01-31", "2101-02-01T01:00:00+01:00"), &[]),
            (&base, &base.replace("until", "reason: Audit, until"), &[]),
        ] {
            let offline = diff(base, head, "json").exits(0).json();
            for plan in [offline, plan_with_base(&applied(base, base, head))] {
                assert_eq!(reasons(&plan), expected, "{head}");
                assert_eq!(plan["summary"]["changes_rights"], !expected.is_empty());
            }
        }
    }
}

#[test]
fn an_extension_is_shown_unfolded_with_what_it_gives_and_why() {
    let base = files("extension", &format!("[{TIMED}]"), "[]");
    let head = base.replace("2101-01-31", "2101-03-31, reason: '@all <b>'");
    diff(&base, &head, "text")
        .says(
            "+ group G (a/p, a/R)\n      \
         lasts longer for ada: until 2101-03-31, was until 2101-01-31; reason: @all <b>\n",
        )
        .says("Plan: no calls.\nAccess lasts longer for 1 user.\n")
        .never_says("No changes");
    let comment = diff(&base, &head, "markdown").says("## rolecall: ⚠️ Access lasts longer").stdout;
    let line = "`ada`: until 2101-03-31, was until 2101-01-31; reason: `@all <b>`\n";
    assert!(unfolded(&comment).contains(line), "{comment}");
    let item = |kind, name| json!({"kind": kind, "application": "a", "name": name});
    assert_eq!(
        diff(&base, &head, "json").json()["expiry_changes"],
        json!([{"shift": "extended", "user": "x|1", "until": "2101-03-31",
            "previous_until": "2101-01-31", "reason": "@all <b>",
            "record": {"kind": "group", "application": null, "name": "G"},
            "gives": [item("permission", "p"), item("role", "R")]}])
    );
}

#[test]
fn a_plan_shows_the_until_and_the_reason_of_those_whom_it_adds_and_removes() {
    for backend in BACKENDS {
        let head = files(backend, r#"[{user: ada, until: 2101-01-31, reason: "A\e[2J\nB"}]"#, "[]");
        let project = Project::new(&head);
        project
            .run(&["apply", "--sandbox", "--yes"])
            .exits(0)
            .says(r"ada is added to group G until 2101-01-31; reason: A\u{1b}[2J\nB");
        project.run(&["plan", "--sandbox"]).never_says("reason");
        project
            .run(&["plan", "--sandbox", "--at", "2101-02-01", "--format", "markdown"])
            .says("`ada` is removed from group `G`, as the entry lasted until 2101-01-31; reason");

        project
            .write("rolecall.yaml", files(backend, "{exclude: [{user: ada, reason: Left}]}", "[]"));
        assert_eq!(
            project.run(&["plan", "--sandbox", "--format", "json"]).json()["terms"],
            json!([{"status": "excluded", "user": "x|1", "until": null, "reason": "Left",
                "record": {"kind": "group", "application": null, "name": "G"}}])
        );
    }
}

#[test]
fn joining_a_second_group_can_make_a_role_permanent() {
    for backend in BACKENDS {
        let timed = &format!("[{TIMED}]");
        let (base, head) = (files(backend, timed, "[]"), files(backend, timed, "[ada]"));
        diff(&base, &head, "text")
            .says("lasts longer for ada: without an end, was until 2101-01-31");
        diff(&head, &base, "text")
            .says("ends sooner for ada: until 2101-01-31, was without an end");
    }
}

#[test]
fn no_change_between_the_forms_of_a_list_is_wrongly_green() {
    let (nobody, timed) = ("{include: []}", &*format!("{{include: [{TIMED}]}}"));
    let expired = &*timed.replace("2101", "2001");
    let cases = [
        ("{include: [ada]}", nobody, "warnings", &["include-dropped"][..]),
        (timed, nobody, "lasts-longer", &["include-dropped"]),
        (expired, nobody, "warnings", &["exclude-dropped"]),
        ("{exclude: [ada]}", nobody, "warnings", &["exclude-dropped"]),
        (nobody, "{exclude: [ada]}", "unknown-access", &[]),
        ("{include: [ada]}", "{exclude: [ada]}", "rights-change", &[]),
        ("{exclude: [ada]}", "{include: [ada]}", "rights-change", &[]),
        ("[ada]", "{include: [ada]}", "warnings", &["members-unmanaged"]),
        (&format!("[{TIMED}]"), nobody, "lasts-longer", &["members-unmanaged"]),
        ("{include: [ada]}", "[ada]", "unknown-access", &["members-managed"]),
    ];
    for backend in BACKENDS {
        for (was, now, reason, codes) in cases {
            let plan = diff(&files(backend, was, "[]"), &files(backend, now, "[]"), "json").json();
            assert_eq!(
                (reasons(&plan)[0], &warning_codes(&plan)[..]),
                (reason, codes),
                "{was} {now}"
            );
        }
        diff(&files(backend, "{include: [ada]}", "[]"), &files(backend, nobody, "[]"), "markdown")
            .says("no longer lists ada. That revokes nothing");
    }
}

#[test]
fn a_list_that_the_plan_adds_to_is_not_called_untouched() {
    for backend in BACKENDS {
        let [nobody, ada] =
            ["{include: []}", "{include: [ada]}"].map(|it| files(backend, it, "[]"));
        diff(&nobody, &ada, "text").says("Managed elsewhere, and untouched unless the files name");
        diff(&nobody, &nobody, "text").says("Managed elsewhere, and untouched: ");
    }
}

#[test]
fn on_core_an_empty_include_leaves_the_holders_alone_even_beside_a_mapping() {
    let mapped = |members| {
        files("core", &format!("{members}, mappings: [{{connection: c, group: g}}]"), "[]")
    };
    let base = mapped("{include: [ada]}");
    let plan = plan_with_base(&applied(&base, &base, &mapped("{include: []}")));
    assert_eq!(plan["steps"], json!([]));
    assert_eq!(warning_codes(&plan), ["include-dropped", "not-enforced"]);

    let unmapped = files("core", "{include: [ada]}", "[]");
    diff(&base, &unmapped, "text").says("role R no longer lists g (c). That revokes nothing");
}

#[test]
fn plan_with_a_base_sees_what_the_tenant_holds_already() {
    for backend in BACKENDS {
        let with = |members: &str| files(backend, members, "[]");
        let (member, expired) =
            (with("[ada]"), with(&format!("[{}]", TIMED.replace("2101", "2001"))));
        let timed = with(&format!("{{include: [{TIMED}]}}"));
        for (base, head, expected) in [
            (&with("[]"), &member, &["warnings"][..]),
            (&expired, &with(&format!("[{TIMED}]")), &["lasts-longer", "warnings"]),
            (&with("{include: []}"), &timed, &["ends-sooner"]),
        ] {
            let plan = plan_with_base(&applied(&member, base, head));
            assert_eq!(reasons(&plan), expected, "{head}");
            assert_eq!(warning_codes(&plan) == ["drift-adopted"], expected.contains(&"warnings"));
        }
    }
}
