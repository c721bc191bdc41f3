/* Sends numbered 72-byte Shanghai ticks to a group on loopback.
 * Usage: sender GROUP PORT COUNT RATE, where a rate of 0 is flat out. Prints the seconds taken. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

enum { BATCH = 64, SIZE = 72, TYPE_OFFSET = 8, SENT_OFFSET = 35, SSE_TICK = 62 };

static int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

int main(int argc, char **argv)
{
    if (argc != 5)
        return 2;
    struct sockaddr_in group = {AF_INET, htons(atoi(argv[2])), {inet_addr(argv[1])}};
    struct in_addr loopback = {htonl(INADDR_LOOPBACK)};
    long count = atol(argv[3]), rate = atol(argv[4]);
    int fd = socket(AF_INET, SOCK_DGRAM, 0);
    if (setsockopt(fd, IPPROTO_IP, IP_MULTICAST_IF, &loopback, sizeof loopback) ||
        connect(fd, (struct sockaddr *)&group, sizeof group)) {
        perror("sender");
        return 1;
    }
    static char ticks[BATCH][SIZE];
    static struct iovec vectors[BATCH];
    static struct mmsghdr headers[BATCH];
    for (int i = 0; i < BATCH; i++) {
        ticks[i][TYPE_OFFSET] = SSE_TICK;
        vectors[i] = (struct iovec){ticks[i], SIZE};
        headers[i].msg_hdr = (struct msghdr){.msg_iov = &vectors[i], .msg_iovlen = 1};
    }
    int64_t started = now_ns();
    for (long sent = 0; sent < count;) {
        while (rate && now_ns() < started + sent * 1000000000LL / rate)
            continue;
        int size = rate ? 1 : count - sent < BATCH ? count - sent : BATCH;
        int64_t stamp = now_ns();
        for (int i = 0; i < size; i++) {
            uint32_t number = sent + i + 1;
            memcpy(ticks[i], &number, sizeof number);
            memcpy(ticks[i] + SENT_OFFSET, &stamp, sizeof stamp); /* as buy_num */
        }
        int done = sendmmsg(fd, headers, size, 0);
        if (done < 0) {
            perror("sender");
            return 1;
        }
        sent += done;
    }
    printf("%f\n", (now_ns() - started) / 1e9);
    return 0;
}
