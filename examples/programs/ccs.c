/* Maddah-Ali and Niesen's coded caching scheme (CCS), for any M and up to 20 users.
 *
 *     cc -O2 -o ccs examples/programs/ccs.c
 *     ccemu verify-program -N 3 -K 3 -M 1 --program ./ccs
 *
 * The files must be equally large, and their subfiles whole bytes, as they are by default.
 * Users and files count from 0 here, and a set of users is a mask of bits.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_USERS = 20 };

static const char *folder;
static long long files, users, budget, file_bytes, me, demand[MOST_USERS];
/* A file has a subfile for each set of users, who cache it. Most of these are empty. */
static long long subfile_bytes[1 << MOST_USERS], subfile_start[1 << MOST_USERS];

static void need(int condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "ccs: %s\n", complaint);
        exit(1);
    }
}

/* Open a file in the folder. The name may have a %d for the number. */
static FILE *open_file(const char *name, int number, const char *mode) {
    char below[64], path[4096];
    snprintf(below, sizeof below, name, number);
    snprintf(path, sizeof path, "%s/%s", folder, below);
    FILE *stream = fopen(path, mode);
    need(stream != NULL, "cannot open a file");
    return stream;
}

static void read_setting(void) {
    FILE *stream = open_file("setting.json", 0, "r");
    char key[32];
    long long value;
    while (fscanf(stream, "%*[^a-z]%31[a-z_]\"", key) == 1) {
        /* Each number follows a colon, a bracket or a comma. */
        for (int i = 0; fscanf(stream, "%*[:[, ]%lld", &value) == 1; i++) {
            if (!strcmp(key, "files")) files = value;
            if (!strcmp(key, "users")) users = value;
            if (!strcmp(key, "cache_budget_bytes")) budget = value;
            if (!strcmp(key, "user")) me = value - 1;
            if (!strcmp(key, "demand") && i < MOST_USERS) demand[i] = value - 1;
            if (!strcmp(key, "sizes_bytes")) {
                need(i == 0 || value == file_bytes, "the files must be equally large");
                file_bytes = value;
            }
        }
    }
    fclose(stream);
    need(users <= MOST_USERS && file_bytes > 0, "too many users, or empty files");
}

static int has(int set, int user) { return set >> user & 1; }

static int size_of(int set) { return set ? (set & 1) + size_of(set >> 1) : 0; }

/* A subfile's level is the size of its set. With t = KM/N, the share t - floor(t) of a file goes to
 * level floor(t) + 1, and the rest to level floor(t). */
static void cut_files(void) {
    long long total = files * file_bytes, low = users * budget / total, start = 0;
    long long upper_bytes = users * budget % total / files, sets_at[MOST_USERS + 1] = {0};
    for (int set = 0; set < 1 << users; set++) sets_at[size_of(set)]++;
    for (int set = 0; set < 1 << users; set++) {
        int level = size_of(set);
        long long part = 0;
        if (level == low) part = file_bytes - upper_bytes;
        if (level == low + 1) part = upper_bytes;
        subfile_start[set] = start;
        start += subfile_bytes[set] = part / sets_at[level];
    }
    need(start == file_bytes, "the subfiles must be whole bytes");
}

static unsigned char *zeros(long long size) {
    unsigned char *bytes = calloc(size + 1, 1);
    need(bytes != NULL, "out of memory");
    return bytes;
}

static void read_into(unsigned char *bytes, long long size, FILE *stream) {
    need((long long)fread(bytes, 1, size, stream) == size, "a file is too short");
}

static void xor_into(unsigned char *sum, const unsigned char *term, long long size) {
    for (long long i = 0; i < size; i++) sum[i] ^= term[i];
}

/* The server has all of `library`. A user has zeros in place of what it has not cached. */
static unsigned char *library;

static unsigned char *subfile(long long file, int set) {
    return library + file * file_bytes + subfile_start[set];
}

/* A message is as long as the subfiles in it, whose sets have one user less. */
static long long message_bytes(int served) { return subfile_bytes[served & (served - 1)]; }

/* Add to `sum` what each user in the set wants and all the others in it have cached. */
static void add_terms(unsigned char *sum, int served) {
    for (int user = 0; user < users; user++)
        if (has(served, user))
            xor_into(sum, subfile(demand[user], served ^ 1 << user), message_bytes(served));
}

static void place(void) {
    for (int user = 0; user < users; user++) {
        FILE *cache = open_file("caches/%d", user + 1, "wb");
        for (int file = 0; file < files; file++)
            for (int set = 0; set < 1 << users; set++)
                if (has(set, user)) fwrite(subfile(file, set), 1, subfile_bytes[set], cache);
        fclose(cache);
    }
}

static void deliver(unsigned char *message) {
    FILE *broadcast = open_file("broadcast", 0, "wb");
    for (int served = 1; served < 1 << users; served++) {
        memset(message, 0, message_bytes(served));
        add_terms(message, served);
        fwrite(message, 1, message_bytes(served), broadcast);
    }
    fclose(broadcast);
}

static void decode(unsigned char *message) {
    FILE *cache = open_file("cache", 0, "rb"), *broadcast = open_file("broadcast", 0, "rb");
    for (int file = 0; file < files; file++)
        for (int set = 0; set < 1 << users; set++)
            if (has(set, me)) read_into(subfile(file, set), subfile_bytes[set], cache);
    for (int served = 1; served < 1 << users; served++) {
        read_into(message, message_bytes(served), broadcast);
        if (!has(served, me)) continue;
        add_terms(message, served); /* My own term is still zeros, so it is all that is left. */
        memcpy(subfile(demand[me], served ^ 1 << me), message, message_bytes(served));
    }
    FILE *file = open_file("file", 0, "wb");
    fwrite(subfile(demand[me], 0), 1, file_bytes, file);
    fclose(file);
}

int main(int count, char **arguments) {
    need(count == 3, "give a step and a folder");
    const char *step = arguments[1];
    folder = arguments[2];
    read_setting();
    cut_files();
    library = zeros(files * file_bytes);
    for (int file = 0; file < files && strcmp(step, "decode"); file++) {
        FILE *stream = open_file("library/%d", file + 1, "rb");
        read_into(subfile(file, 0), file_bytes, stream);
        fclose(stream);
    }
    if (!strcmp(step, "place")) place();
    if (!strcmp(step, "deliver")) deliver(zeros(file_bytes));
    if (!strcmp(step, "decode")) decode(zeros(file_bytes));
    return 0;
}
