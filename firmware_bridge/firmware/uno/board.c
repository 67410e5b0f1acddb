/* An Arduino Uno (ATmega328P, 16 MHz) under Pololu's dual VNH5019 shield, with the motor on M1.
 *
 * Timer 0 times the silence that ends a frame, timer 1 makes the PWM, and timer 2 the tick.
 */
#include "../board.h"

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <util/atomic.h>

#include "../core/modbus.h"
#include "../settings.h"

/* Port D */
#define INA _BV(2)       /* D2 */
#define ENCODER_A _BV(3) /* D3 */
#define INB _BV(4)       /* D4 */
#define ENCODER_B _BV(5) /* D5 */
#define DIAG _BV(6)      /* D6, low on a fault */
#define M2_INA _BV(7)    /* D7 */
/* Port B */
#define M2_INB _BV(0) /* D8 */
#define PWM _BV(1)    /* D9 */
#define M2_PWM _BV(2) /* D10 */

#define SENSE_CHANNEL 0  /* A0 */
#define SUPPLY_CHANNEL 2 /* A2 */
#define SENSE_SAMPLES 4
#define REFERENCE (REFERENCE_MV < 2000 ? _BV(REFS1) | _BV(REFS0) : _BV(REFS0))
#define COUNT_MV (REFERENCE_MV / 1024.0f)
#define DIVIDER (1.0f + 1.0f * DIVIDER_TOP_OHM / DIVIDER_BOTTOM_OHM)
#define SETTLING_TICKS 10 /* the capacitor at AREF has to charge before a sample means anything */

#define PWM_TOP 400     /* 20 kHz, counting up and down */
#define TICK_COUNTS 250 /* of CLOCK_S */

#define DIVISOR ((F_CPU + 4L * BAUD) / (8L * BAUD))
#if BAUD < 9600 || BAUD > 500000 || F_CPU / 8 / DIVISOR * 1000 / BAUD > 1025 || \
    F_CPU / 8 / DIVISOR * 1000 / BAUD < 975
#error "BAUD must be 9600, 19200, 38400, 57600, 115200, 250000 or 500000"
#endif
/* From one byte's arrival to the next: more than the 2.5 characters that Modbus allows within a
 * frame, and less than the 4.5 between two. Above 19200 baud those silences are fixed times. */
#define SILENCE_US (BAUD > 19200 ? 1500 : 35000000L / BAUD)
#define SILENCE_COUNTS (SILENCE_US / 16)

static volatile uint16_t clock_at_tick, sense_sum, supply_count, encoder_count, counted_at;
static volatile uint8_t sampled; /* ticks that have not been fetched */
static volatile bool driver_faulted;

static uint8_t frame[MODBUS_FRAME_SIZE];
static volatile uint16_t frame_size, sent;
static volatile enum { RECEIVING, SPOILT, WAITING, SENDING } line;

/* After a restart by the watchdog, the watchdog still runs. */
__attribute__((naked, used, section(".init3"))) static void stop_watchdog(void)
{
    MCUSR = 0;
    wdt_disable();
}

void board_init(void)
{
    PORTD = ENCODER_A | ENCODER_B; /* pull-ups, for open-collector encoders */
    PORTB = 0;
    DDRD = INA | INB | M2_INA;
    DDRB = PWM | M2_INB | M2_PWM;

    ICR1 = PWM_TOP;
    OCR1A = 0;
    TCCR1A = _BV(COM1A1);
    TCCR1B = _BV(WGM13) | _BV(CS10);

    TCCR2A = _BV(WGM21);
    TCCR2B = _BV(CS22); /* 16 MHz / 64 */
    OCR2A = TICK_COUNTS - 1;
    TIMSK2 = _BV(OCIE2A);

    ADMUX = REFERENCE;
    ADCSRA = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0); /* 104 µs a sample */
    DIDR0 = _BV(SENSE_CHANNEL) | _BV(SUPPLY_CHANNEL);

    EICRA = _BV(ISC10); /* both edges */
    EIMSK = _BV(INT1);
    PCMSK2 = DIAG;
    PCICR = _BV(PCIE2);

    UCSR0A = _BV(U2X0);
    UBRR0 = DIVISOR - 1;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
    TIMSK0 = _BV(TOIE0);

    set_sleep_mode(SLEEP_MODE_IDLE);
    sleep_enable();
    wdt_enable(WDTO_15MS);
    sei();
    for (uint8_t ticks = 0; ticks < SETTLING_TICKS; ticks++) {
        while (!sampled)
            sleep_cpu();
        sampled = 0;
        wdt_reset();
    }
}

void board_feed_watchdog(void)
{
    wdt_reset();
}

void board_wait(void)
{
    cli();
    if (sampled || line == WAITING) {
        sei();
        return;
    }
    sei(); /* takes effect after the next instruction, so no wake-up is missed */
    sleep_cpu();
}

/* The tick and its samples */

ISR(TIMER2_COMPA_vect)
{
    clock_at_tick += TICK_COUNTS;
    ADCSRA |= _BV(ADSC);
}

ISR(ADC_vect)
{
    static uint8_t taken;
    static uint16_t sum;
    if (taken == SENSE_SAMPLES) {
        supply_count = ADC;
        sense_sum = sum;
        sum = taken = 0;
        sampled++;
        ADMUX = REFERENCE | SENSE_CHANNEL;
        return;
    }
    sum += ADC;
    if (++taken == SENSE_SAMPLES)
        ADMUX = REFERENCE | SUPPLY_CHANNEL;
    ADCSRA |= _BV(ADSC);
}

uint8_t board_tick(struct samples *samples)
{
    uint16_t sense, supply;
    uint8_t ticks;
    if (!sampled)
        return 0;
    ATOMIC_BLOCK(ATOMIC_FORCEON)
    {
        sense = sense_sum;
        supply = supply_count;
        samples->driver_fault = driver_faulted || !(PIND & DIAG);
        driver_faulted = false;
        ticks = sampled;
        sampled = 0;
    }
    samples->sense = sense * (COUNT_MV / SENSE_SAMPLES / SENSE_MV_PER_A);
    samples->supply = supply * (COUNT_MV / 1000 * DIVIDER);
    return ticks;
}

/* The bridge */

ISR(PCINT2_vect)
{
    driver_faulted = true; /* either edge: a short pulse may be over by now */
}

void board_drive(enum bridge_mode mode, float duty)
{
    static enum bridge_mode present = COAST;
    uint16_t compare = (uint16_t)(duty * PWM_TOP + 0.5f);
    if (mode != present) {
        /* The old duty in the new mode would be a surge. A new one takes up to a period of the PWM
         * to load, so the pin is held low meanwhile. */
        TCCR1A = 0;
        OCR1A = compare;
        PORTD &= (uint8_t)~INA;
        PORTD &= (uint8_t)~INB;
        __builtin_avr_delay_cycles(2 * PWM_TOP);
        if (mode == FORWARDS || mode == UNLATCH)
            PORTD |= INA;
        if (mode == BACKWARDS || mode == UNLATCH)
            PORTD |= INB;
        TCCR1A = _BV(COM1A1);
        present = mode;
    }
    OCR1A = compare;
}

/* The encoder */

static inline uint16_t clock_now(void) /* with interrupts off */
{
    uint8_t counts = TCNT2;
    bool is_due = (TIFR2 & _BV(OCF2A)) && counts < TICK_COUNTS / 2; /* a tick not yet counted */
    return clock_at_tick + counts + (is_due ? TICK_COUNTS : 0);
}

/* One edge of each line counts, the same one either way, so a trembling shaft gains nothing. */
ISR(INT1_vect)
{
    uint8_t pins = PIND;
    if (pins & ENCODER_B)
        return;
    encoder_count += pins & ENCODER_A ? 1 : -1;
    counted_at = clock_now();
}

struct encoder board_encoder(void)
{
    struct encoder seen;
    ATOMIC_BLOCK(ATOMIC_FORCEON)
    {
        seen = (struct encoder){encoder_count, counted_at, clock_now()};
    }
    return seen;
}

/* The serial line */

ISR(USART_RX_vect)
{
    bool damaged = UCSR0A & (_BV(FE0) | _BV(DOR0));
    uint8_t byte = UDR0;
    if (line == WAITING || line == SENDING)
        return;
    TCCR0B = _BV(CS02); /* 16 MHz / 256 */
    TCNT0 = 256 - SILENCE_COUNTS;
    if (damaged || frame_size == MODBUS_FRAME_SIZE)
        line = SPOILT;
    else
        frame[frame_size++] = byte;
}

ISR(TIMER0_OVF_vect)
{
    TCCR0B = 0;
    if (line == SPOILT)
        frame_size = 0;
    line = frame_size ? WAITING : RECEIVING;
}

ISR(USART_UDRE_vect)
{
    UDR0 = frame[sent++];
    if (sent == frame_size) {
        UCSR0B &= (uint8_t)~_BV(UDRIE0);
        frame_size = 0;
        line = RECEIVING;
    }
}

uint8_t *board_frame(uint16_t *size)
{
    if (line != WAITING)
        return 0;
    *size = frame_size;
    return frame;
}

void board_reply(uint16_t size)
{
    frame_size = size;
    sent = 0;
    line = size ? SENDING : RECEIVING;
    if (size)
        UCSR0B |= _BV(UDRIE0);
}
