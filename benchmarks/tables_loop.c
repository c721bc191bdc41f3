/* The peer of benchmarks/tables.py: a bare loop that knows two layouts. It reads a file, checks
 * each frame and gathers the wire's integers and fixed-width text into reused columns. It converts
 * no price and no time, trims no text, and keeps no order across the two types.
 */
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#define CHUNK (1 << 20)
#define ROWS 32768
#define ROOM (ROWS + 72) /* so that the columns do not all fall in one set of the cache */

struct {
    uint16_t channel[ROOM];
    int64_t number[ROOM], bid[ROOM], offer[ROOM], price[ROOM], quantity[ROOM], time[ROOM];
    char stream[ROOM][3], security[ROOM][8], source[ROOM][4], side[ROOM], type[ROOM];
} orders, trades;

static inline uint32_t u32(const uint8_t *at)
{
    uint32_t word;
    memcpy(&word, at, 4);
    return __builtin_bswap32(word);
}

static inline int64_t i64(const uint8_t *at)
{
    uint64_t word;
    memcpy(&word, at, 8);
    return (int64_t)__builtin_bswap64(word);
}

/* The size is a constant, so the compiler makes this a few vector instructions. */
static inline int is_intact(const uint8_t *frame, size_t size)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += frame[i];
    return sum == u32(frame + size);
}

static inline void add_order(const uint8_t *body, size_t row)
{
    orders.channel[row] = body[0] << 8 | body[1];
    orders.number[row] = i64(body + 2);
    memcpy(orders.stream[row], body + 10, 3);
    memcpy(orders.security[row], body + 13, 8);
    memcpy(orders.source[row], body + 21, 4);
    orders.price[row] = i64(body + 25);
    orders.quantity[row] = i64(body + 33);
    orders.side[row] = body[41];
    orders.time[row] = i64(body + 42);
    orders.type[row] = body[50];
}

static inline void add_trade(const uint8_t *body, size_t row)
{
    trades.channel[row] = body[0] << 8 | body[1];
    trades.number[row] = i64(body + 2);
    memcpy(trades.stream[row], body + 10, 3);
    trades.bid[row] = i64(body + 13);
    trades.offer[row] = i64(body + 21);
    memcpy(trades.security[row], body + 29, 8);
    memcpy(trades.source[row], body + 37, 4);
    trades.price[row] = i64(body + 41);
    trades.quantity[row] = i64(body + 49);
    trades.type[row] = body[57];
    trades.time[row] = i64(body + 58);
}

/* Gives the number of messages, or -1 for a bad frame. */
long gather_file(const char *path)
{
    static uint8_t buffer[CHUNK + 128];
    size_t kept = 0, order_count = 0, trade_count = 0;
    int file = open(path, O_RDONLY);
    for (ssize_t size; kept < 128 && (size = read(file, buffer + kept, CHUNK)) > 0;) {
        const uint8_t *at = buffer, *end = buffer + kept + size;
        while (end - at >= 12 && (size_t)(end - at) - 12 >= u32(at + 4)) {
            uint32_t type = u32(at), length = u32(at + 4);
            if (type == 300192 && length == 51 && is_intact(at, 59))
                add_order(at + 8, order_count++ % ROWS);
            else if (type == 300191 && length == 66 && is_intact(at, 74))
                add_trade(at + 8, trade_count++ % ROWS);
            else
                break;
            at += length + 12;
        }
        memmove(buffer, at, kept = end - at);
    }
    close(file);
    return kept ? -1 : (long)(order_count + trade_count);
}
