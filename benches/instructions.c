/* A plugin for qemu-user that counts how often each block of guest code runs. `instructions.py` builds and uses it.
 * At exit it writes a line for each block to $COUNTS_FILE: its address, and the instructions executed in it. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Debian has no header for qemu's plugins, so these are the few functions that we call. */
struct qemu_plugin_tb;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct qemu_plugin_tb *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb *, void (*)(unsigned, void *), int flags, void *);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *);
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *);
uint64_t qemu_plugin_tb_vaddr(const struct qemu_plugin_tb *);

int qemu_plugin_version = PLUGIN_VERSION;

struct block {
    uint64_t address, instructions, runs;
    struct block *next;
};

static struct block *blocks;

static void count(unsigned cpu, void *block) {
    __atomic_fetch_add(&((struct block *)block)->runs, 1, __ATOMIC_RELAXED);
}

static void translated(uint64_t id, struct qemu_plugin_tb *code) {
    struct block *block = malloc(sizeof *block);
    if (!block) abort();
    *block = (struct block){qemu_plugin_tb_vaddr(code), qemu_plugin_tb_n_insns(code)};
    block->next = __atomic_exchange_n(&blocks, block, __ATOMIC_ACQ_REL);
    qemu_plugin_register_vcpu_tb_exec_cb(code, count, 0, block);
}

static void report(uint64_t id, void *unused) {
    FILE *file = fopen(getenv("COUNTS_FILE"), "w");
    if (!file) abort();
    for (struct block *block = blocks; block; block = block->next)
        fprintf(file, "%" PRIu64 " %" PRIu64 "\n", block->address, block->instructions * block->runs);
    fclose(file);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
    qemu_plugin_register_atexit_cb(id, report, NULL);
    return 0;
}
