use ebc_compiler::ir::{Counter, Ir, Meaning, Probes};
use ebc_compiler::passes::bundle_counts;
use expect_test::expect;

use crate::rewrites;

#[test]
fn counts_merge_up_to_where_the_run_can_stop() {
    let profiled = |ir: &mut Ir| {
        let probes = ir.probes.insert(Probes::default());
        (0..3).for_each(|id| _ = probes.add(&mut ir.declarations, Meaning::Passes(id)));
        bundle_counts::run(ir);
        let parts = vec![(Counter(0), 1u8.into()), (Counter(1), 5u8.into())];
        assert_eq!(ir.probes.as_ref().unwrap().counters[3], Meaning::Bundle(parts));
    };
    rewrites(
        profiled,
        "
            b0:
              count c0 1
              r32 = r32 + 1
              count c1 5
              r32 = 1 / r32
              count c2 1
              halt
        ",
        expect![[r#"
            b0:
              count c3 1
              r32 = r32 + 1
              r32 = 1 / r32
              count c2 1
              halt
        "#]],
    );
}
