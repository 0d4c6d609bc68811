// The native half of Callback.java.
#include <jni.h>

#include "../fixture.h"

typedef struct {
    JNIEnv *java;
    jclass class;
} caller;

static bool should_stop(void *data) {
    caller *it = data;
    JNIEnv *java = it->java;
    jboolean answer = (*java)->CallStaticBooleanMethod(
        java, it->class, (*java)->GetStaticMethodID(java, it->class, "shouldStop", "()Z"));
    return (*java)->ExceptionCheck(java) || answer;
}

JNIEXPORT jboolean JNICALL Java_Callback_isSatisfiable(JNIEnv *java, jclass class, jint depth) {
    caller it = {java, class};
    set_up();
    OK(qlia_solver_set_terminate(solver, should_stop, &it));
    ASSERT(nested_connectives(depth));
    bool is_right = ANSWER(SAT) && value_of(x) == -5;
    tear_down();
    return is_right;
}
