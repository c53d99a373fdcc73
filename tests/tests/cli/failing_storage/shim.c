// Preloaded into the binary under test, to play a file system that fails late, as NFS does.
//
// STORAGE_FAULT="CALL ERRNO SUFFIX" makes `fsync`, `close` or `flock` fail on paths that end in SUFFIX.
// STORAGE_LOG names a file that gets a line for each `fsync`, `rename` and `unlink`.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

static void path_of(int descriptor, char path[PATH_MAX]) {
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    ssize_t length = readlink(link, path, PATH_MAX - 1);
    path[length < 0 ? 0 : length] = 0;
}

static void record(const char *call, const char *path) {
    const char *log = getenv("STORAGE_LOG");
    if (!log) return;
    int descriptor = open(log, O_WRONLY | O_APPEND | O_CREAT, 0600);
    const char *slash = strrchr(path, '/');
    dprintf(descriptor, "%s %s\n", call, slash ? slash + 1 : path);
    syscall(SYS_close, descriptor);
}

// Returns `result`, or the failure that STORAGE_FAULT asks for.
static int inject(const char *call, const char *path, int result) {
    const char *fault = getenv("STORAGE_FAULT");
    char faulty_call[16], suffix[64] = "";
    int code;
    if (!fault || sscanf(fault, "%15s %d %63s", faulty_call, &code, suffix) < 2) return result;
    size_t length = strlen(path), end = strlen(suffix);
    if (strcmp(call, faulty_call) || length < end || strcmp(path + length - end, suffix)) return result;
    errno = code;
    return -1;
}

int fsync(int descriptor) {
    char path[PATH_MAX];
    path_of(descriptor, path);
    record("fsync", path);
    return inject("fsync", path, syscall(SYS_fsync, descriptor));
}

int close(int descriptor) {
    char path[PATH_MAX];
    path_of(descriptor, path);
    return inject("close", path, syscall(SYS_close, descriptor));
}

// As on NFS, an exclusive lock needs a descriptor that is open for writing.
int flock(int descriptor, int operation) {
    if (operation & LOCK_EX && (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY) {
        errno = EBADF;
        return -1;
    }
    char path[PATH_MAX];
    path_of(descriptor, path);
    return inject("flock", path, 0) ? -1 : syscall(SYS_flock, descriptor, operation);
}

int rename(const char *from, const char *to) {
    record("rename", to);
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int unlink(const char *path) {
    record("unlink", path);
    return unlinkat(AT_FDCWD, path, 0);
}
