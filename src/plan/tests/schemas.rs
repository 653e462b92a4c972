//! The JSON schemas of a plan and of a saved plan.

use schemars::generate::SchemaSettings;

use crate::plan::SavedPlan;
use crate::plan::verdict::PlanWithVerdict;

/// `UPDATE_SCHEMAS=1 cargo test` writes them anew.
#[test]
fn the_published_schemas_are_fresh() {
    let generator = || SchemaSettings::draft2020_12().for_serialize().into_generator();
    let plan = generator().into_root_schema_for::<PlanWithVerdict<'_>>();
    for (name, schema) in
        [("plan", plan), ("saved-plan", generator().into_root_schema_for::<SavedPlan>())]
    {
        let path = format!("{}/schema/{name}.schema.json", env!("CARGO_MANIFEST_DIR"));
        let fresh = format!("{:#}\n", schema.as_value());
        if std::env::var_os("UPDATE_SCHEMAS").is_some() {
            std::fs::write(&path, &fresh).unwrap();
        }
        assert!(std::fs::read_to_string(&path).unwrap() == fresh, "{path} is stale");
    }
}
