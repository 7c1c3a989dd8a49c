//! XMLfuck that goes round and round a `wrap` tape, so that the machine must keep turning it.

use fastrand::Rng;

use super::Choices;
use crate::reference::Case;

pub fn ring_laps(random: &mut Rng) -> Case {
    let length: i64 = random.pick(&[3, 10, 65, 130, 331, 2500, 9000]);
    let bits = random.pick(&[8, 8, 5, 16, 64]);
    // A few strides, so that a scan follows the trail that an earlier walk laid.
    let strides = [1, random.i64(2..12), random.i64(1..=length / 3), random.i64(1..=length)];
    let mut text = format!("<fuck bits='{bits}'><tapes><tape type='wrap' length='{length}'/>");
    text += "<tape name='n'/></tapes>\n";
    if random.percent(70) {
        // Enough laps for the machine to see that the program goes round.
        let leap = length / 3;
        text += &format!("<inc/><while><dec/><ptrinc by='{leap}'/></while>\n").repeat(150);
    }
    let is_only_tape = random.percent(70);
    for _ in 0..random.usize(5..40) {
        let ways = if random.bool() { ["ptrinc", "ptrdec"] } else { ["ptrdec", "ptrinc"] };
        let stride = random.pick(&strides);
        let [on, back] = ways.map(|way| format!("<{way} by='{stride}'/>"));
        text += &match random.u8(0..8) {
            0 | 1 => format!("<inc/>{on}").repeat(random.usize(1..30)) + &back,
            2 if !is_only_tape => {
                format!("<inc tape='n' by='30'/><while tape='n'><inc/>{on}<dec tape='n'/></while>")
            }
            2 | 3 => format!("<while>{on}</while>{back}"),
            4 => format!("<while><print type='numeric'/><dec/>{on}</while>"),
            5 => format!("<while><dec/>{on}<inc/>{back}</while>{on}"),
            6 => "<print type='string'/>".into(),
            _ => on,
        };
        text += "<print type='numeric'/>\n";
    }
    Case::new("xmlfuck", text + "</fuck>\n")
}
