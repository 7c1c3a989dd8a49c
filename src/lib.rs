//! A bytecode compiler and virtual machine for esoteric languages.
