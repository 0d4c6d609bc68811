// qlia-cvc5: runs an SMT-LIB script through cvc5 with the adapter.
#include "cvc5_reader.hpp"

int main(int argc, char **argv) {
    return script::main<qlia::adapter::Cvc5Host, script::Cvc5Reader>({argv, argv + argc});
}
