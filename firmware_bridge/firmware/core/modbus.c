#include "modbus.h"

enum { READ = 3, WRITE_ONE = 6, WRITE = 16, WRITE_AND_READ = 23, EXCEPTION = 0x80 };
enum { MOST_READ = 125, CRC_SIZE = 2, SHORTEST_FRAME = 4, WRITE_REPLY_SIZE = 6 };

/* CRC-16/MODBUS. Over a frame and its own CRC it gives 0. */
static uint16_t crc_of(const uint8_t *bytes, uint16_t size)
{
    uint16_t crc = 0xFFFF;
    while (size--) {
        crc ^= *bytes++;
        for (uint8_t bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ 0xA001 : crc >> 1;
    }
    return crc;
}

/* `data` is an address, a count, a byte count and the values. */
static bool is_whole_write(const uint8_t *data, uint16_t size)
{
    return size > 5 && size == 5u + data[4] && data[4] % 2 == 0 && word_at(data + 2) == data[4] / 2;
}

static enum refusal write_many(struct converter *c, const uint8_t *data)
{
    return converter_write(c, word_at(data), word_at(data + 2), data + 5);
}

/* With `write`, that is done first, but only if the read can be served too. */
static enum refusal read_many(struct converter *c, uint8_t *frame, const uint8_t *write,
                              uint16_t *reply_size)
{
    uint16_t count = word_at(frame + 4);
    if (count == 0 || count > MOST_READ)
        return ILLEGAL_VALUE;
    const uint16_t *words = converter_read(c, word_at(frame + 2), count);
    if (!words)
        return ILLEGAL_ADDRESS;
    enum refusal refusal = write ? write_many(c, write) : ACCEPTED;
    frame[2] = (uint8_t)(2 * count);
    *reply_size = 3 + 2 * count;
    for (uint8_t *next = frame + 3; count; count--, words++) {
        *next++ = (uint8_t)(*words >> 8);
        *next++ = (uint8_t)*words;
    }
    return refusal;
}

/* Sizes are checked exactly, since a frame with a zero byte added still passes the CRC. */
static enum refusal carry_out(struct converter *c, uint8_t *frame, uint16_t data_size,
                              uint16_t *reply_size)
{
    const uint8_t *data = frame + 2;
    *reply_size = WRITE_REPLY_SIZE;
    switch (frame[1]) {
    case READ:
        return data_size == 4 ? read_many(c, frame, 0, reply_size) : ILLEGAL_VALUE;
    case WRITE_ONE:
        return data_size == 4 ? converter_write(c, word_at(data), 1, data + 2) : ILLEGAL_VALUE;
    case WRITE:
        return is_whole_write(data, data_size) ? write_many(c, data) : ILLEGAL_VALUE;
    case WRITE_AND_READ:
        if (data_size < 4 || !is_whole_write(data + 4, data_size - 4))
            return ILLEGAL_VALUE;
        return read_many(c, frame, data + 4, reply_size);
    default:
        return ILLEGAL_FUNCTION;
    }
}

uint16_t modbus_serve(struct converter *c, uint8_t unit, uint8_t *frame, uint16_t size)
{
    if (size < SHORTEST_FRAME || size > MODBUS_FRAME_SIZE)
        return 0;
    if (frame[0] != unit || crc_of(frame, size) != 0)
        return 0;
    uint16_t reply_size;
    enum refusal refusal = carry_out(c, frame, size - SHORTEST_FRAME, &reply_size);
    if (refusal) {
        frame[1] |= EXCEPTION;
        frame[2] = (uint8_t)refusal;
        reply_size = 3;
    }
    uint16_t crc = crc_of(frame, reply_size);
    frame[reply_size] = (uint8_t)crc;
    frame[reply_size + 1] = (uint8_t)(crc >> 8);
    return reply_size + CRC_SIZE;
}
