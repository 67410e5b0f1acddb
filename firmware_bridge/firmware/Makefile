# make                                  builds build/drawbar-uno.hex
# make flash PORT=/dev/ttyACM0          writes it to the board
# make SETTINGS="MAX_CURRENT_MA=3000"   with any of the names in settings.h
BUILD ?= build
PORT ?= /dev/ttyACM0
SETTINGS ?=

SOURCES := main.c current_loop.c motor_model.c core/converter.c core/modbus.c uno/board.c
FLAGS := -mmcu=atmega328p -DF_CPU=16000000L -std=gnu99 -O2 -flto -Wall -Wextra
IMAGE := $(BUILD)/drawbar-uno
KNOWN := $(shell sed -n 's/^.ifndef \([A-Z_]*\).*/\1=%/p' settings.h)

ifneq ($(filter-out $(KNOWN),$(SETTINGS)),)
$(error $(filter-out $(KNOWN),$(SETTINGS)) is not NAME=VALUE with a name from settings.h)
endif

# Built anew each time, so that an image with other settings is never flashed.
.PHONY: image flash

image:
	mkdir -p "$(BUILD)"
	avr-gcc $(FLAGS) $(addprefix -D,$(SETTINGS)) $(SOURCES) -lm -o "$(IMAGE).elf"
	avr-objcopy -O ihex -R .eeprom "$(IMAGE).elf" "$(IMAGE).hex"
	avr-size "$(IMAGE).elf"

flash: image
	avrdude -p atmega328p -c arduino -b 115200 -P "$(PORT)" -D -U "flash:w:$(IMAGE).hex:i"
