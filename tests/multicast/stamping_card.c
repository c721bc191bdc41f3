/* Stands in for a network card that stamps packets, by adding its time to what recvmmsg returns. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#include <linux/errqueue.h>

int recvmmsg(int fd, struct mmsghdr *headers, unsigned most, int flags, struct timespec *timeout)
{
    typeof(recvmmsg) *real = dlsym(RTLD_NEXT, "recvmmsg");
    int count = real(fd, headers, most, flags, timeout);
    struct scm_timestamping stamps = {.ts = {[0] = {5, 6}, [2] = {7, 8}}};
    for (int i = 0; i < count; i++) {
        headers[i].msg_hdr.msg_controllen = CMSG_SPACE(sizeof stamps);
        struct cmsghdr *control = CMSG_FIRSTHDR(&headers[i].msg_hdr);
        control->cmsg_len = CMSG_LEN(sizeof stamps);
        control->cmsg_level = SOL_SOCKET;
        control->cmsg_type = SCM_TIMESTAMPING;
        memcpy(CMSG_DATA(control), &stamps, sizeof stamps);
    }
    return count;
}
