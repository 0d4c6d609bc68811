// The terminate callback as a Java method, on deep input. The JVM refuses to run one on a stack that is not its own.
public class Callback {
    static int polls;

    static boolean shouldStop() {
        polls++;
        return false;
    }

    static native boolean isSatisfiable(int depth);

    public static void main(String[] arguments) {
        System.load(arguments[0]);
        if (!isSatisfiable(50000) || polls == 0) throw new AssertionError("no model after " + polls + " polls");
        System.out.println("Java was polled " + polls + " times");
    }
}
