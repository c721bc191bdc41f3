#include "tagvalue_frame.h"

#define LONGEST_NUMBER 40

/* Up to nine digits. Gives how many there were. */
ALWAYS_INLINE size_t read_digits(const uint8_t *data, size_t available, uint32_t *number)
{
    size_t count = 0;
    for (*number = 0; count < available && count < 9 && (uint8_t)(data[count] - '0') < 10; count++)
        *number = *number * 10 + (data[count] - '0');
    return count;
}

Py_ssize_t tagvalue_frame_size(const Plan *plan, const uint8_t *data, size_t available)
{
    size_t at = plan->start_size;
    if (available && memcmp(data, plan->start, Py_MIN(available, at)) != 0)
        return FRAME_BAD;
    if (available <= at)
        return FRAME_INCOMPLETE;
    uint32_t length;
    size_t digits = read_digits(data + at, available - at, &length);
    if (at + digits == available)
        return FRAME_INCOMPLETE;
    size_t end = at + digits + 1 + length, size = end + TAGVALUE_TRAILER_SIZE;
    if (!digits || data[at + digits] != SOH || size > plan->max_size)
        return FRAME_BAD;
    if (size <= available && (memcmp(data + end - 1, "\00110=", 4) != 0 || data[size - 1] != SOH))
        return FRAME_BAD;
    return size;
}

static Token *next_token(Tokens *tokens)
{
    if (unlikely(tokens->count == tokens->capacity)) {
        bool was_small = tokens->all == tokens->small;
        Token *all =
            PyMem_RawRealloc(was_small ? NULL : tokens->all, 2 * tokens->count * sizeof *all);
        if (!all)
            return NULL;
        if (was_small)
            memcpy(all, tokens->small, sizeof tokens->small);
        tokens->all = all;
        tokens->capacity *= 2;
    }
    return &tokens->all[tokens->count++];
}

/* Values are short, so a plain loop beats a call to memchr. Gives `end` if there is none. */
ALWAYS_INLINE const uint8_t *find_soh(const uint8_t *at, const uint8_t *end)
{
    while (at < end && *at != SOH)
        at++;
    return at;
}

static bool split_fields(const uint8_t *at, const uint8_t *end, Tokens *tokens)
{
    const Field *announced = NULL; /* the data whose length came last */
    uint32_t announced_size = 0;
    size_t charset = SIZE_MAX;
    while (at < end) {
        uint32_t tag;
        size_t digits = read_digits(at, end - at, &tag);
        if (!digits || *at == '0' || at + digits == end || at[digits] != '=')
            return false;
        const Field *field = lookup_get(&tokens->message->tags, tag);
        const uint8_t *data = at + digits + 1;
        if (announced) {
            if (tag != announced->tag || announced_size >= (size_t)(end - data))
                return false;
            at = data + announced_size;
            announced = NULL;
        } else {
            at = find_soh(data, end);
            if (!field) {
                if (tag == 8 || tag == 9 || tag == 10 || tag == 35)
                    return false;
                tokens->unknown_count++;
            } else if (field->length_tag) {
                size_t size = at - data;
                if (tag != field->length_tag || !size ||
                    read_digits(data, size, &announced_size) != size)
                    return false;
                announced = field;
            } else if (field->role == ROLE_CHARSET) {
                charset = tokens->count;
            }
        }
        Token *token = at < end && *at == SOH ? next_token(tokens) : NULL;
        if (!token)
            return false;
        *token = (Token){field, data, (uint32_t)(at - data), tag};
        at++;
    }
    tokens->charset = charset == SIZE_MAX ? NULL : &tokens->all[charset];
    return !announced;
}

bool tagvalue_split(const Plan *plan, const uint8_t *frame, size_t size, Tokens *tokens)
{
    const uint8_t *end = frame + size - TAGVALUE_TRAILER_SIZE;
    uint32_t checksum;
    if (read_digits(end + 3, 3, &checksum) != 3 || checksum != sum8_of(frame, end - frame))
        return false;
    const uint8_t *at = find_soh(frame + plan->start_size, end) + 1;
    if (end - at < 5 || memcmp(at, "35=", 3) != 0)
        return false;
    tokens->id = at + 3;
    at = find_soh(tokens->id, end);
    tokens->id_size = at - tokens->id;
    tokens->count = tokens->unknown_count = 0;
    tokens->message = NULL;
    if (!tokens->id_size || at == end)
        return false;
    if (tokens->id_size <= 8 && tokens->id[tokens->id_size - 1]) /* a NUL would not show in a key */
        tokens->message = lookup_get(&plan->messages, load_word(tokens->id, tokens->id_size));
    return !tokens->message || split_fields(at + 1, end, tokens);
}

bool tagvalue_number(const Field *field, const Token *token, uint64_t *number)
{
    const uint8_t *at = token->data, *end = at + token->size;
    bool negative = at < end && *at == '-', point = false, any = false;
    uint32_t places_left = field->kind == KIND_INT ? field->scale : 0;
    __int128 total = 0;
    if (token->size > LONGEST_NUMBER)
        return false;
    for (at += negative; at < end; at++) {
        uint8_t digit = *at - '0';
        if (*at == '.' && !point && places_left) {
            point = true;
            continue;
        }
        if (digit > 9 || (point && !places_left && digit))
            return false;
        any = true;
        if (point && !places_left)
            continue;
        places_left -= point;
        if ((total = total * 10 + digit) > UINT64_MAX)
            return false;
    }
    while (places_left--)
        total *= 10;
    total = negative ? -total : total;
    *number = (uint64_t)total;
    return any && in_range(field, total);
}
