#include "tested.h"

int main(void) {
    static tested_params params;
    static tested_output output;
    tested_default_params(&params);
    params.goal[1 * 3 + 0] = 9;
    const int flag = tested_solve(&params, &output, 0, tested_internal_mem(0), 0, 0);
    printf("%d %f %f %f\n", flag, output.sheet[3], output.sheet[5], output.unused[1]);
    return 0;
}
