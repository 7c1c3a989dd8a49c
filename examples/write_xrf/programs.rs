//! The XRF samples.

use super::assembler::{Code, END, INCREMENT, NEXT, SEND, SEND_COPY, ZERO};

type Writer = fn() -> String;

/// Each sample's name, and the function that writes it.
pub const ALL: [(&str, Writer); 4] =
    [("hello", hello), ("coin", coin), ("sierpinski", sierpinski), ("quine", quine)];

fn hello() -> String {
    let mut code = Code::default();
    code.print("Hello, World!\n");
    code.chunk(END);
    code.text()
}

/// Prints random bits for ever, by shuffling two addresses and going to the one on top.
fn coin() -> String {
    let sides = [(16, "0"), (48, "1")];
    let mut code = Code::default();
    sides.iter().for_each(|&(address, _)| code.push(address));
    let toss = code.here();
    code.chunk("2DFFF");
    for (address, digit) in sides {
        code.fill_to(address, END);
        code.chunk("35FFF");
        code.print(digit);
        code.jump_back(toss);
    }
    code.text()
}

/// Draws Pascal's triangle modulo 2, with the stack as a queue that holds one row.
fn sierpinski() -> String {
    const ROW_END: usize = 2;
    /// Added to a cell if the one on its left is set.
    const AFTER_ONE: usize = 3;
    let mut code = Code::default();
    code.push(ROW_END);
    (1..32).for_each(|_| code.push(0));
    code.push(1);
    let next_cell = code.here();
    // The last row is the first whose last cell is set, and it leaves the switch.
    code.switch(ROW_END + AFTER_ONE, 64, |code, value| {
        let (left, cell) = (value / AFTER_ONE, value % AFTER_ONE);
        code.print(["  ", "[]", "\n"][cell]);
        code.push(left ^ cell);
        code.chunk(SEND);
        if cell == 1 {
            code.add(AFTER_ONE as isize);
        }
        code.jump_back(next_cell);
    });
    code.print("\n");
    code.chunk(END);
    code.text()
}

/// The characters of the quine's code, commonest first. A symbol is a place in this list.
const ALPHABET: &str = "F45 37E61\n92B";
const MARKER: usize = ALPHABET.len();

/// The quine is a line of data for each character of its code, and then that code. A line pushes
/// its character's symbol, by counting up from zero.
fn quine() -> String {
    let mut code = Code::default();
    // `print_data` starts one line too many. The zero that this pushes becomes the first marker.
    code.add(MARKER as isize);
    code.chunk(SEND);
    reverse_symbols(&mut code);
    print_data(&mut code);
    print_code(&mut code);
    code.chunk(END);

    let code = format!(" {NEXT}\n") + &code.text();
    let line = |character| {
        let symbol = ALPHABET.find(character).expect("the alphabet is complete");
        format!("{ZERO}{}\n", format!(" {INCREMENT}").repeat(symbol))
    };
    code.chars().map(line).collect::<String>() + ZERO + &code
}

/// The symbols come off the stack last first. The stack holds two lists, each ended by a marker,
/// and this carries the head of one to the head of the other until the first is empty. Each trip
/// goes round the whole stack, which is where the quine spends its time.
fn reverse_symbols(code: &mut Code) {
    let turn_to_other_list = |code: &mut Code| {
        code.rotate_past(MARKER);
        code.push(MARKER);
        code.chunk(SEND);
    };
    // The second list starts empty, and on top.
    code.push(MARKER);
    let next_symbol = code.here();
    turn_to_other_list(code);
    code.switch(MARKER, 64, |code, symbol| {
        turn_to_other_list(code);
        code.push(symbol);
        code.jump_back(next_symbol);
    });
}

/// Prints each symbol as the line that pushed it, and keeps the list.
fn print_data(code: &mut Code) {
    const ROOM: usize = 64;
    let next_symbol = code.here();
    code.print(ZERO);
    code.chunk(SEND_COPY);
    code.switch(MARKER, ROOM, |code, symbol| {
        if symbol == 0 {
            code.print("\n");
            code.jump_back(next_symbol);
        } else {
            let arm_before = code.here() - ROOM;
            code.print(&format!(" {INCREMENT}"));
            code.jump_back(arm_before);
        }
    });
}

/// Prints each symbol as its character.
fn print_code(code: &mut Code) {
    let next_symbol = code.here();
    code.switch(MARKER, 32, |code, symbol| {
        code.print(&ALPHABET[symbol..=symbol]);
        code.jump_back(next_symbol);
    });
}
