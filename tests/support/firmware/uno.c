/* An Uno under simavr, with the logic of a VNH5019, its sense filter, a divider and an encoder.
 *
 * The driver follows ST's truth table and Pololu's pin list, and shares nothing with the firmware.
 * libsimavr is GPL-3, so only this test harness links it.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_extint.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>

#define HERTZ 16000000
#define PERIOD 800 /* cycles: 50 µs, the step of everything outside the chip */
#define SENSE_FILTER_S (10e3 * 33e-9)
#define QUEUE 4096

/* Data addresses and bits, from the ATmega328P's datasheet. */
enum { DDRB = 0x24, PORTB, PIND = 0x29, DDRD, PORTD, SPL = 0x5D, SPH };
enum { TCCR1A = 0x80, TCCR1B, ICR1 = 0x86, OCR1A = 0x88, UCSR0A = 0xC0, UBRR0 = 0xC4 };
enum { INA = 1 << 2, ENCODER_A = 1 << 3, INB = 1 << 4, ENCODER_B = 1 << 5, DIAG = 1 << 6 };
enum { PWM = 1 << 1, INPUTS = ENCODER_A | ENCODER_B | DIAG };

/* Shared with Python. */
struct wires {
    double current, supply, lines_per_second, volts_per_ampere, noise_volts, divider, baud;
    double is_chopped, short_circuit, boot_periods;
    double high_a, high_b, low_a, low_b; /* periods for which each switch has been closed */
    double periods, last_pwm, last_received, awake_cycles, lowest_stack, restarts;
};

struct uno {
    avr_io_t io; /* first, so that the reset hook finds the rest */
    avr_t *avr;
    avr_uart_t *uart;
    struct wires *w;
    double sense, quarters, rate; /* the encoder counts in quarters of a line */
    avr_cycle_count_t turned_at;
    long quarter;
    int latched, inputs, period_ended;
    unsigned seed, in_first, in_last, out_size;
    uint8_t in[QUEUE], out[QUEUE];
};

static int word(const struct uno *u, int address)
{
    return u->avr->data[address] | u->avr->data[address + 1] << 8;
}

static void set_pins(struct uno *u)
{
    static const int quadrature[] = {0, ENCODER_A, ENCODER_A | ENCODER_B, ENCODER_B};
    int pins = quadrature[u->quarter & 3] | (u->latched ? 0 : DIAG);
    avr_ioport_external_t held = {.name = 'D', .mask = INPUTS, .value = pins};
    avr_ioctl(u->avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &held);
    avr_irq_t *irqs = avr_io_getirq(u->avr, AVR_IOCTL_IOPORT_GETIRQ('D'), 0);
    for (int bit = 0; bit < 8; bit++)
        if (INPUTS >> bit & 1)
            avr_raise_irq(irqs + bit, pins >> bit & 1);
    u->avr->data[PIND] = (u->avr->data[PIND] & ~INPUTS) | pins;
}

/* Only 20 kHz phase-and-frequency-correct PWM, as in Pololu's library, is understood. */
static double duty(const struct uno *u)
{
    const uint8_t *data = u->avr->data;
    if (!(data[DDRB] & PWM))
        return 0; /* the shield pulls it low */
    if (data[TCCR1A] != 0x80 || data[TCCR1B] != 0x11 || word(u, ICR1) != PERIOD / 2)
        return data[PORTB] & PWM ? 1 : 0;
    return fmin(word(u, OCR1A) / (PERIOD / 2.0), 1);
}

static void work_driver(struct uno *u)
{
    struct wires *w = u->w;
    int inputs = u->avr->data[PORTD] & u->avr->data[DDRD] & (INA | INB);
    int latched = w->short_circuit || (u->latched && !(inputs & ~u->inputs));
    u->inputs = inputs;
    if (latched != u->latched) {
        u->latched = latched;
        set_pins(u);
    }
    double on = duty(u), sensed = 0;
    w->periods++;
    if (on || inputs)
        w->last_pwm = w->periods;
    if (!latched) {
        *(inputs & INA ? &w->high_a : &w->low_a) += inputs & INA ? 1 : on;
        *(inputs & INB ? &w->high_b : &w->low_b) += inputs & INB ? 1 : on;
        if (inputs == INA || inputs == INB)
            sensed = fmax(inputs == INA ? w->current : -w->current, 0) * (w->is_chopped ? on : 1);
    }
    u->sense += (sensed * w->volts_per_ampere - u->sense) *
                (1 - exp(-1.0 * PERIOD / HERTZ / SENSE_FILTER_S));
}

static avr_cycle_count_t each_period(avr_t *avr, avr_cycle_count_t when, void *param)
{
    struct uno *u = param;
    work_driver(u);
    /* simavr counts a parity bit that is not there. */
    u->uart->cycles_per_byte = 10 * (word(u, UBRR0) + 1) * (avr->data[UCSR0A] & 2 ? 8 : 16);
    if (avr->pc > 0x100)
        u->w->lowest_stack = fmin(u->w->lowest_stack, word(u, SPL));
    u->period_ended = 1;
    return when + PERIOD;
}

static double noise(struct uno *u)
{
    return u->w->noise_volts * sqrt(6) * (rand_r(&u->seed) - 1.0 * rand_r(&u->seed)) / RAND_MAX;
}

static void sample(avr_irq_t *irq, uint32_t value, void *param)
{
    struct uno *u = param;
    avr_irq_t *pins = avr_io_getirq(u->avr, AVR_IOCTL_ADC_GETIRQ, 0);
    avr_raise_irq(pins + ADC_IRQ_ADC0, lround(1e3 * fmax(u->sense + noise(u), 0)));
    avr_raise_irq(pins + ADC_IRQ_ADC2, lround(1e3 * fmax(u->w->supply * u->w->divider + noise(u), 0)));
}

static avr_cycle_count_t turn(avr_t *avr, avr_cycle_count_t when, void *param)
{
    struct uno *u = param;
    u->quarters += u->rate * (avr->cycle - u->turned_at);
    u->turned_at = avr->cycle;
    u->rate = 4 * u->w->lines_per_second / HERTZ;
    while (u->quarter != (long)floor(u->quarters)) {
        u->quarter += u->quarters > u->quarter ? 1 : -1;
        set_pins(u);
    }
    double left = u->rate > 0 ? u->quarter + 1 - u->quarters : u->quarters - u->quarter;
    return avr->cycle + 1 + (avr_cycle_count_t)fmin(left / fabs(u->rate), 10 * PERIOD);
}

static avr_cycle_count_t next_byte(avr_t *avr, avr_cycle_count_t when, void *param)
{
    struct uno *u = param;
    if (u->in_first == u->in_last)
        return 0;
    avr_raise_irq(u->uart->io.irq + UART_IRQ_INPUT, u->in[u->in_first++ % QUEUE]);
    u->w->last_received = u->w->periods;
    return when + lround(10 * HERTZ / u->w->baud);
}

static void sent(avr_irq_t *irq, uint32_t byte, void *param)
{
    struct uno *u = param;
    if (u->out_size < QUEUE)
        u->out[u->out_size++] = byte;
}

/* Or simavr looks at a low INT0 or INT1 pin at every cycle. Its own reset comes after ours. */
static avr_cycle_count_t stop_polling(avr_t *avr, avr_cycle_count_t when, void *param)
{
    avr_extint_set_strict_lvl_trig(avr, 0, 0);
    avr_extint_set_strict_lvl_trig(avr, 1, 0);
    return 0;
}

/* A reset cancels every timer, ours too. */
static void was_reset(avr_io_t *io)
{
    struct uno *u = (struct uno *)io;
    u->w->restarts++;
    u->turned_at = u->avr->cycle;
    u->in_first = u->in_last;
    avr_cycle_timer_register(u->avr, PERIOD, each_period, u);
    avr_cycle_timer_register(u->avr, 1, turn, u);
    avr_cycle_timer_register(u->avr, 1, stop_polling, u);
    set_pins(u);
}

static void never_sleep(avr_t *avr, avr_cycle_count_t cycles) {}
static void never_log(avr_t *avr, const int level, const char *format, va_list values) {}

struct uno *uno_new(const uint8_t *image, int size, struct wires *wires)
{
    struct uno *u = calloc(1, sizeof *u);
    avr_global_logger_set(never_log);
    avr_t *avr = u->avr = avr_make_mcu_by_name("atmega328p");
    u->w = wires;
    avr_init(avr);
    avr->frequency = HERTZ;
    avr->vcc = avr->avcc = 5000;
    avr->sleep = never_sleep;
    avr_loadcode(avr, (uint8_t *)image, size, 0);
    for (avr_io_t *io = avr->io_port; io; io = io->next)
        if (!strcmp(io->kind, "uart"))
            u->uart = (avr_uart_t *)io;
    u->uart->flags = 0;
    avr_irq_register_notify(u->uart->io.irq + UART_IRQ_OUTPUT, sent, u);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), sample, u);
    u->io = (avr_io_t){.kind = "shield", .reset = was_reset};
    avr_register_io(avr, &u->io);
    avr_reset(avr);
    wires->restarts = 0;
    wires->lowest_stack = avr->ramend;
    return u;
}

/* For this many periods, or until it has sent `bytes`. Gives how many ran, or -1 if it crashed. */
int uno_run(struct uno *u, int periods, unsigned bytes)
{
    avr_t *avr = u->avr;
    int done = 0;
    for (; done < periods && u->out_size < bytes; done++) {
        if (u->w->boot_periods > 0) { /* the boot loader has the chip, and our bytes */
            u->w->boot_periods--;
            u->in_first = u->in_last;
            work_driver(u);
            continue;
        }
        if (u->in_first != u->in_last && !avr_cycle_timer_status(avr, next_byte, u))
            avr_cycle_timer_register(avr, 1, next_byte, u);
        for (u->period_ended = 0; !u->period_ended;) {
            avr_cycle_count_t before = avr->cycle;
            avr->run(avr);
            if (avr->state == cpu_Running && avr->cycle - before < 8)
                u->w->awake_cycles += avr->cycle - before;
            if (avr->state == cpu_Done || avr->state == cpu_Crashed)
                return -1;
        }
    }
    return done;
}

void uno_write(struct uno *u, const uint8_t *bytes, int size)
{
    for (; size && u->in_last - u->in_first < QUEUE; size--)
        u->in[u->in_last++ % QUEUE] = *bytes++;
}

int uno_read(struct uno *u, uint8_t *bytes)
{
    int size = u->out_size;
    memcpy(bytes, u->out, size);
    u->out_size = 0;
    return size;
}

void uno_reset(struct uno *u)
{
    avr_reset(u->avr);
}

/* Sends the program into an endless loop, as a bug might. */
void uno_hang(struct uno *u)
{
    static const uint8_t jump_to_itself[] = {0xFF, 0xCF};
    u->avr->pc = u->avr->flashend - 1;
    memcpy(u->avr->flash + u->avr->pc, jump_to_itself, sizeof jump_to_itself);
    u->avr->state = cpu_Running;
}

void uno_free(struct uno *u)
{
    avr_terminate(u->avr);
    free(u->avr);
    free(u);
}
