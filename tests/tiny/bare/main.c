#include <stddef.h>

size_t sum_among_garbage(unsigned char *buffer, size_t len, size_t count);

int main(void) {
    static unsigned char buffer[2048];
    return sum_among_garbage(buffer, sizeof buffer, 100) == 5050 ? 0 : 1;
}
