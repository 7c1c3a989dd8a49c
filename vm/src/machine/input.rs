//! Reading input. Each read gives -1 at the end of input, and `None` if it must wait for more.

use super::Machine;

impl Machine {
    /// The next byte.
    pub fn read(&mut self) -> Option<i32> {
        self.input.next().map(i32::from).or_else(|| self.read_past_end())
    }

    /// The next UTF-8 character. As the Unicode standard advises, the longest start of a character
    /// that cannot be completed gives one U+FFFD, and the byte that broke it is read again.
    pub fn read_character(&mut self) -> Option<i32> {
        let unread = self.input.unread();
        let start = &unread[..unread.len().min(4)];
        let Some(chunk) = start.utf8_chunks().next() else { return self.read_past_end() };
        let is_cut_short = || str::from_utf8(start).is_err_and(|error| error.error_len().is_none());
        let (character, length) = match chunk.valid().chars().next() {
            Some(character) => (character, character.len_utf8()),
            None if is_cut_short() && !self.has_input_ended => return None,
            None => (char::REPLACEMENT_CHARACTER, chunk.invalid().len()),
        };
        self.input.skip(length);
        Some(character as i32)
    }

    fn read_past_end(&mut self) -> Option<i32> {
        self.has_read_past_end = self.has_input_ended;
        self.has_input_ended.then_some(-1)
    }
}
