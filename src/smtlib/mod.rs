//! SMT-LIB 2.6: reading, printing and the command interpreter.
